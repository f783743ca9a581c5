# The inverted pendulum: its delays, the exchange step that loses control, and the partition that keeps it.
use v5.36;
use Test::More;
use List::Util qw(max);
use Baton;

copy_example('pendulum');
my $system = read_file('pendulum.mabl');

# The steps of delay that `check` prints for each model.
sub delays (@options) {
    my %delays = baton(qw(check pendulum.mabl), @options)->{out} =~ /^(\w+) +\w+ +0\.001 +(?:yes|no) +(.*)/mg;
    return { map { $_ => $delays{$_} =~ /\((\S+) steps?\)/ ? $1 : $delays{$_} } keys %delays };
}

sub simulate ($layout, $step, $text = $system) {
    return run_script('system.mabl', $text, '--set', "layout=$layout", '--step', $step);
}

# How far a signal strays from a value, from a time on.
sub strays ($run, $name, $goal, $from) {
    my ($times, $values) = map { column($run->{table}, $_) } 'time', "pendulum.$name";
    return max(map { abs $values->[$_] - $goal } grep { $times->[$_] >= $from } keys @$times) // 'inf';
}

sub holds ($run, $from, $name) {
    my ($position, $angle) = (strays($run, 'position', 0.5, $from), strays($run, 'angle', 0, $from));
    return ok($run->{status} == 0 && $position < 0.01 && $angle < 0.02, $name)
        || diag "off by $position m and $angle rad\n$run->{err}";
}

my %apart = qw(source 0 feedforward 0 integrator 2 pendulum 3 sum 4 estimator 4 proportional 5 integral 5 total 6);
is_deeply delays(),                 \%apart, 'one block a node delays the pendulum by 3 steps, and the sum by 4';
is_deeply delays(qw(--step 0.017)), \%apart, '... whatever the exchange step';
is_deeply delays('--set', "layout=$_"), { map { $_ => 0 } keys %apart }, "$_: no delay is added"
    for qw(proposed central);

holds(simulate('central', 0.01),  3.1, 'one node holds');
holds(simulate('apart',   0.016), 4,   'one block a node holds at 16 ms');
my $lost = simulate('apart', 0.017);
cmp_ok sprintf('%.2f', strays($lost, 'angle', 0, 18)), '==', 0.24, '... swings without end at 17 ms';
fails_with(simulate('apart', 0.019), 1, qr/assertion failed at t = 2\.0/, '... and falls at 19 ms');

my $partition = baton(qw(partition pendulum.mabl --nodes 4 --equal-costs));
is $partition->{status}, 0, 'a partition is proposed' or diag $partition->{err};
my $pasted = $system;
ok $pasted =~ s/layout == "proposed"\) \{\n\K.*?(?=^\})/$partition->{out}/ms, '... and pasted';
holds(simulate('proposed', 0.017, $pasted), 4, '... which holds at 17 ms');
holds(simulate('proposed', 0.1,   $pasted), 4, '... at 100 ms');
holds(simulate('proposed', 1,     $pasted), 7, '... and at 1 s');
is_deeply simulate('proposed', 0.1)->{table}, simulate('proposed', 0.1, $pasted)->{table},
    'the layout in the file gives the same results';

holds(simulate('four', 0.1), 4,  "the paper's four parts hold at 100 ms");
holds(simulate('four', 1),   13, '... and at 1 s');

done_testing;
