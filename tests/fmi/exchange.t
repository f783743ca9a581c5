# Model Exchange against exact solutions: accuracy, cost, events, and the same bits after a resume.
use v5.36;
use Test::More;
use List::Util qw(max);
use Baton;
use Baton::Sketch;

my $PI    = 4 * atan2 1, 1;
my @STATE = qw(canGetAndSetFMUState canSerializeFMUState);
sub run ($text, @options) { return run_script('t.mabl', $text, '-q', @options) }

sub near ($got, $wanted, $margin, $name) {
    return ok($got !~ /status/ && abs($got - $wanted) <= $margin, $name) || diag "got $got, wanted $wanted within $margin";
}

my %swing = (
    variables => [ 'output x = 1', 'output v = 0', 'input u' ], states => 2, can => \@STATE,
    rates => 'call->out[0] = 2 * M_PI * @v; call->out[1] = -2 * M_PI * @x + 1e-9 * @u;',
    xml => '<DefaultExperiment tolerance="1e-4"/>',
);

for my $version (2, 3) {
    sketch('swing', %swing, version => $version);
    for my $step (10, 1, 0.1, 0.001) {
        near last_of(run(qq{model a = "swing.fmu"; inject a.u = sin(time); run until 10 step $step;}), 'a.x'), 1, 1e-3,
            "FMI $version: ten swings at the FMU's tolerance, in steps of $step with a changing input";
    }
}
near last_of(run('model a = "swing.fmu" { baton.solver = "cvode"; } run until 10 step 0.5 tolerance 1e-9;'), 'a.x'), 1, 1e-8, "at the run's, under the solver's earlier name";
near last_of(run('conventions maestro; model a = "swing.fmu"; log a.x; run until 10 step 0.5;'), 'a.x'), 1, 1e-3, "and not at Maestro's";

sketch('a', variables => [ 'output a = 1', 'output b = 0', 'output c = 0' ], states => 3,
    rates => 'call->out[0] = 1e4 * @b * @c - 0.04 * @a; call->out[2] = 3e7 * @b * @b; call->out[1] = -call->out[0] - call->out[2];');
near last_of(run(qq{model a = "a.fmu"; run until 40 step $_;}), 'a.a'), 0.7158270687, 1e-8, "Robertson's stiff reactions, in steps of $_" for 40, 0.01;

sketch('a', variables => [ 'output x = 0', 'input k' ], states => 1, rates => 'call->out[0] = 1e-3 - @k * @x;');
near last_of(run('model a = "a.fmu"; inject a.k = time < 1 ? 1e9 : 0; run until 3 step 0.001 tolerance 1e-2;'), 'a.x'), 2e-3, 1e-8, 'a model that stops being stiff does not stand still';

subtest 'the Jacobian' => sub {
    my $law = sub ($of, $first) { "for (int i = 0; i < 200; i++) call->out[i] = 1e4 * ((i ? $of\[i - 1] : $first) - 2 * $of\[i] + $of\[i + (i < 199)]);" };
    my %rod = (
        variables => [ (map { "local T$_ = 0" } 0 .. 199), 'output calls = 0', 'output slopes = 0' ], states => 200,
        rates => '@calls++;' . $law->('self->state.values', 1), directional => '@slopes++;' . $law->('call->seed', 0),
    );
    my $neighbours = sub ($i) { [ grep { $_ >= 0 && $_ < 200 } $i - 1 .. $i + 1 ] };
    my $heat       = sub ($name, $step, %more) {
        sketch('a', %rod, %more);
        my $run = run(qq{model a = "a.fmu"; log a.T199, a.calls, a.slopes; run until 4 step $step tolerance 1e-6;});

        # The slowest mode of the rod; the others have died away.
        my $angle = $PI / 401;
        near last_of($run, 'a.T199'), 1 - 2 / 401 * cos($angle / 2)**2 / sin($angle / 2) * exp(-4e4 * sin($angle / 2)**2 * 4), 1e-5, $name;
        return map { last_of($run, "a.$_") } qw(calls slopes);
    };
    my ($dense) = $heat->('by differences', 4);
    cmp_ok + ($heat->('at a small step', 0.01))[0] - $dense, '<', 400 * 25, '... which costs no Jacobian for each';
    for my $version (2, 3) {
        my $can = $version == 2 ? 'providesDirectionalDerivative' : 'providesDirectionalDerivatives';
        cmp_ok + ($heat->("FMI $version: with declared dependencies", 4, version => $version, sparsity => $neighbours))[0], '<', $dense - 190, '... which save evaluations';
        my (undef, $slopes) = $heat->('with directional derivatives too', 4, version => $version, sparsity => $neighbours, can => [$can]);
        ok $slopes && $slopes % 3 == 0 && $slopes < 60, '... three for each Jacobian' or diag $slopes;
    }
    is + ($heat->("without MapleSim's", 4, can => ['providesDirectionalDerivative'], header => 'generationTool="MapleSim"'))[1], 0, '... which are not asked for';
    $heat->('with wrong dependencies', 4, sparsity => sub ($i) { [$i] });
    $heat->('with wrong directional derivatives', 4, can => ['providesDirectionalDerivative'], directional => 'for (int i = 0; i < 200; i++) call->out[i] = -1e12 * call->seed[i];');
};

subtest 'events' => sub {
    sketch('a', %swing, completed => 'call->wants_event = true;');
    near last_of(run('model a = "a.fmu"; run until 10 step 1;'), 'a.x'), 1, 1e-3, 'a step event after every step';
    sketch('a', variables => [ 'output n = 0', 'local was = 1' ], states => 0, crossings => 1,
        code => '#define Z cos(20 * M_PI * self->state.time)', indicators => 'call->out[0] = Z;', event => '@n += (Z > 0) != @was; @was = Z > 0;');
    is last_of(run('model a = "a.fmu"; run until 2 step 1;'), 'a.n'), 40, 'twenty crossings in a step, with no state';
    sketch('a', variables => [ 'output x = 1', 'output at = 0' ], states => 1, crossings => 1,
        rates => 'call->out[0] = -1e7 * (@x - cos(self->state.time)) - sin(self->state.time);',
        indicators => 'call->out[0] = @x - 0.5;', event => 'if (@x <= 0.5 && !@at) @at = self->state.time;');
    near last_of(run('model a = "a.fmu"; run until 2 step 1 tolerance 1e-6;'), 'a.at'), $PI / 3, 1e-5, 'a crossing in a stiff model';
    sketch('a', variables => [ 'output n = 0', 'local due = 0.1' ], states => 0,
        event => 'if (self->state.time >= (double)@due) @n++, @due = (double)@due + 0.1; call->has_next = true; call->next = @due;');
    is cells(run('model a = "a.fmu"; run until 100 step 0.1;')->{table}, 'a.n'), join(' ', 0 .. 1000), 'time events that are added up stay on their points';
    sketch('a', variables => ['output at = 0'], states => 0,
        event => 'if (self->state.time > 0.5 + 1e-10 && !@at) @at = self->state.time; call->has_next = !@at; call->next = 0.5;');
    near last_of(run('model a = "a.fmu"; run until 1 step 1;'), 'a.at'), 0.5, 1e-8, 'one that wants to be past its time';
    sketch('a', variables => [ 'output at = 0', 'local round = 0' ], states => 0,
        event => 'if (!@round++) call->needs_more = call->has_next = true, call->next = 0.25; else @at = self->state.time;');
    is last_of(run('model a = "a.fmu"; run until 1 step 1;'), 'a.at'), 0.25, 'one that is announced only in the first round';
};

subtest 'discarded points' => sub {
    my %decay = (variables => [ 'output x = 1', 'local done = 0' ], states => 1, crossings => 1, rates => 'call->out[0] = -@x;', indicators => 'call->out[0] = 1;');
    for my $hook (qw(rates indicators)) {
        sketch('a', %decay, $hook => "$decay{$hook} if (self->state.time > 0.5 && \@done++ < 3) return DISCARD;");
        near last_of(run('model a = "a.fmu"; run until 1 step 1;'), 'a.x'), exp(-1), 1e-7, "a discard of its $hook shortens the step";
    }
    sketch('a', %decay, rates => 'call->out[0] = sqrt(0.5 - self->state.time);');
    fails_with run('model a = "a.fmu"; run until 1 step 1;'), 1, qr/beyond t = 0.(5|4999)\d*, .*not finite/, 'a wall is named';
};

subtest 'the same bits' => sub {
    for my $version (2, 3) {
        sketch('a', %swing, version => $version, crossings => 1, indicators => 'call->out[0] = @x;',
            rates => 'call->out[0] = @v; call->out[1] = 30 * ((1 - @x * @x) * @v - @x) + @u;');
        my $script = 'model a = "a.fmu"; model r = "ramp.fmu" { event = %s; } inject a.u = sin(time); log a.x; run until 20 step 0.125;';
        run(sprintf $script, 99);
        my $whole = read_file('results.csv');
        unlink 'ck', 'results.csv';
        my $first = start_baton(qw(run t.mabl -o results.csv --checkpoint ck --realtime=10));
        wait_for_rows(20);
        $first->stop;
        like baton(qw(run --resume ck))->{err}, qr/resumed, from .*state/, "FMI $version: a run resumes from its state";
        is read_file('results.csv'), $whole, '... to the same bits';
        run(sprintf $script, 19.9);
        is read_file('results.csv') =~ s/^20,.*//mr, $whole =~ s/^20,.*//mr, '... as does one that a discard takes back';
        my $stable = 'model a = "a.fmu"; log a.x; %s run until 20 step 0.125;';
        is_deeply run(sprintf $stable, 'stabilise { rounds = 3; reltol = 0; }')->{table}, run(sprintf $stable, '')->{table}, '... and one that repeats every step';
    }
};

done_testing;
