# Seeded random scenarios and changes give the same bytes by every route that should be equivalent.
# SEEDS=FIRST..LAST chooses others; BATON_BEFORE names an earlier build that must agree too.
use v5.36;
use Test::More;
use Baton;
use Baton::Scenarios;

make_models();

sub lay_out ($scenario, $apart = '') {
    unlink 'results.csv', 'results.journal', 'ck';
    write_file('main.mabl',         $scenario->{main}   =~ s/APART/$apart/gr);
    write_file('transfer/new.mabl', $scenario->{change} =~ s/APART/$apart/gr);
    return (qw(run main.mabl --transfer transfer --transfer-after), $scenario->{after});
}

sub results (@command) {
    my $run = Baton::Process->start(@command, qw(-o results.csv))->finish;
    return $run->{status} ? "status $run->{status}: $run->{err}" : read_file('results.csv');
}

sub summary (@arguments) { return baton(@arguments)->{out} =~ s/\A.*\n//r }

sub resumed ($scenario, @options) {
    {
        local $ENV{STOP_AT} = $scenario->{stop_at};
        my $stopped = results($BATON, lay_out($scenario), qw(--checkpoint ck));
        return "it was not stopped: $stopped" if $stopped !~ /^status 143/;
    }
    my @waiting = events('transfer')->@* ? () : (qw(--transfer transfer --transfer-after), $scenario->{after});
    return results($BATON, qw(run --resume ck), @waiting, @options);
}

my %routes = (
    'on threads'               => sub ($it) { results($BATON, lay_out($it), qw(--threads 2)) },
    'isolated'                 => sub ($it) { results($BATON, lay_out($it, 'isolated')) },
    'traced and profiled'      => sub ($it) { results($BATON, lay_out($it), qw(--trace calls.log --profile)) },
    'resumed'                  => sub ($it) { resumed($it) },
    'resumed from the journal' => sub ($it) { resumed($it, '--from-journal') },
);

my ($first, $last) = ($ENV{SEEDS} // '1..12') =~ /(\d+)\D+(\d+)/;
my $taken = 0;
for my $case (map { ([ $_, 0 ], [ $_, 1 ]) } $first .. $last) {
    my ($seed, $is_mixed) = @$case;
    my $scenario = scenario($seed, $is_mixed);
    subtest "seed $seed" . ($is_mixed ? ', mixed' : '') => sub {
        my $wanted = results($BATON, lay_out($scenario));
        like $wanted, qr/\Atime,/, 'runs' or return;
        $taken += grep { $_->{accepted} } events('transfer')->@*;
        baton(qw(replay results.journal -o again.csv));
        is read_file('again.csv'),   $wanted, 'replayed';
        is $routes{$_}->($scenario), $wanted, $_ for sort keys %routes;
        is results($ENV{BATON_BEFORE}, lay_out($scenario)), $wanted, 'by the earlier build' if $ENV{BATON_BEFORE} && !$is_mixed;
        is summary(lay_out($scenario)), summary(lay_out($scenario), '--profile') =~ s/^(?!  \S+ += ).*\n//mgr, 'with no results, ends alike';
        }
        or diag "$scenario->{main}-- after step $scenario->{after}:\n$scenario->{change}";
}
cmp_ok $taken, '>', 2 * ($last - $first) * 0.7, 'most changes are taken';

my %heeded = (
    main    => 'model alarm = "alarm.fmu"; model a = "picky.fmu"; model b = "own2.fmu"; run until 2 step 0.1;',
    change  => 'external model b; model n = "../picky.fmu"; swap b -> n { swap when false; }',
    after   => 3,
    stop_at => 0.65,
);
is resumed(\%heeded), results($BATON, lay_out(\%heeded)), 'a resumed run knows that it has recovered from a discard';

my %varying = (
    %heeded,
    main => 'model alarm = "alarm.fmu"; model a = "own2.fmu"; model b = "own2.fmu" every 0.3; connect a.y -> b.u;'
        . 'constrain zerocrossing a.y, 0.52; constrain boundeddifference b.y; run until 3 step 0.1 between 0.01 and 0.2;',
);
my $continued = resumed(\%varying);
is events('resume')->[0]{from}, 'state',                              'a variable step resumes from saved state';
is $continued,                  results($BATON, lay_out(\%varying)), '... and goes on as it would have';

# With no results, no checks and no state to save, the loop takes many steps at once. A profile
# makes it take each in the general way.
my $ring = join '', map { qq{model m$_ = "trivial.fmu";} } 0 .. 9;
for my $i (0 .. 9) { $ring .= sprintf 'connect m%d.y%d -> m%d.u%2$d;', $i, $_, ($i + 1) % 10 for 1 .. 4 }
my %fast = (
    'a ring'                   => "$ring run until 500 step 0.1;",
    "one by Maestro's clock"   => "conventions maestro; $ring log m0.y1; run until 500 step 0.1;",
    'one that a model joins'   => qq{$ring run until 1 step 0.1; model c = "counter.fmu"; connect m0.y1 -> c.u; run until 500;},
    'a tank, with a conversion' => 'model t = "tank.fmu" { baton.saves_state = false; } model c = "controller.fmu";'
        . 'connect t.level -> c.level; connect c.valve -> t.valvecontrol; run until 500.05 step 0.1;',
);
for my $name (sort keys %fast) {
    my $quick = summary('run', write_file('main.mabl', $fast{$name}));
    like $quick, qr/= \d/, "$name gives values on the fast path";
    is $quick, summary(qw(run main.mabl --profile)) =~ s/^(?!  \S+ += ).*\n//mgr, '... which are those of the general one';
}

done_testing;
