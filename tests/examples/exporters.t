# The Reference FMUs give their published results to rounding, also under Baton's Euler method.
# scripts/compare tries the FMUs and systems of all other exporters.
use v5.36;
use Test::More;
use List::Util qw(max);
use Baton;

my ($ecos, $references) = map { upstream($_) } qw(ecos Reference-FMUs);
local $ENV{ASAN_OPTIONS} = 'detect_leaks=0:alloc_dealloc_mismatch=0';    # faults of their FMUs

# The references are by Euler's method, with these steps.
my %steps = (BouncingBall => 0.001, Dahlquist => 0.1, Stair => 0.2, VanDerPol => 0.01);
for my $model (sort keys %steps) {
    my $reference = read_csv("$references/$model/${model}_out.csv");
    for my $options ('', qq{baton.solver = "euler"; baton.solver_step = $steps{$model};}) {
        my ($step, $end) = map { $_->[0] } $reference->{rows}->@[ 1, -1 ];
        my $rows = run_script('t.mabl',
            qq{model m = "$ecos/data/fmus/3.0/ref/$model.fmu" { $options } run until $end step $step;})->{table}{rows};
        my $worst = max map { abs $rows->[$_][1] - $reference->{rows}[$_][1] } 0 .. $#$rows;
        ok @$rows == $reference->{rows}->@* && $worst < 1e-9, "$model matches its reference $options" or diag $worst;
    }
}

done_testing;
