# Periods, nodes, discards, variable steps and stabilisation, together. Sketches refuse a broken
# promise, and `trial.fmu` stands still in a step that comes without one.
use v5.36;
use Test::More;
use Baton;
use Baton::Sketch;

my @STATE = qw(canGetAndSetFMUState canSerializeFMUState);
my %ramp  = (
    variables => [ 'input u = 1', 'parameter trouble = -1', 'parameter longest = 9', 'output y = 0', 'local kept = 0', 'output steps = 0', 'output last = 0' ],
    step      => 'if (call->time < @trouble && call->time + call->step > @trouble + 1e-9 || call->step > @longest) return DISCARD;'
        . 'if (fabs(call->time - (double)@last) > 1e-9) return ERROR; @last = call->time + call->step; @steps += 1;',
);
sketch('trial', %ramp, can => \@STATE, step => "$ramp{step}" . 'if (call->is_final) @kept = @y; @y = @kept + @u * call->step;');
$ramp{step} .= '@y += @u * call->step;';
sketch('slow', %ramp, can => \@STATE, header => 'generationTool="Dymola"');
sketch('rigid', %ramp);
sketch('ramp', %ramp, can => \@STATE);
sketch('lag', variables => [ 'input u', 'parameter k = 1', 'output y = 1' ], can => \@STATE,
    step => '@y += (1 - exp(-call->step)) * (@k * @u - @y);');

sub run ($text, @options) { return run_script('t.mabl', $text, '-q', @options) }

sub results ($text, @options) {
    my $run = run($text, @options);
    return $run->{status} ? "status $run->{status}: $run->{err}" : read_file('results.csv');
}

sub follows_time ($run, $column, $name) {
    my ($times, $values) = map { $run->{status} ? [] : column($run->{table}, $_) } 'time', $column;
    my @wrong = grep { abs($times->[$_] - $values->[$_]) > 1e-9 } keys @$times;
    return ok(@$times > 2 && !@wrong, $name) || diag $run->{err}, "@$times\n@$values";
}

subtest 'a discard in a scheduled run' => sub {
    my $picky = 'model a = "trial.fmu" %s { trouble = 2.5; } model b = "rigid.fmu"; %s run until 4 step 1;';
    for my $way ([ 'every 1', '' ], [ 'every 0.2', '' ], [ 'isolated every 1', '' ], [ '', 'node n { a }' ], [ '', 'every 2 { b }' ]) {
        follows_time run(sprintf($picky, @$way), @$_), 'a.y', "is taken in pieces: @$way @$_" for [], [qw(--threads 2)];
    }
    my $run = run(sprintf $picky, 'every 1', '');
    is last_of($run, 'a.steps') . ' ' . last_of($run, 'b.steps'), '5 4', 'by that model alone, beside one that cannot roll back';
    follows_time run('model a = "slow.fmu" every 0.5 { trouble = 2.25; } run until 4 step 1;'), 'a.y', 'also if it is saved seldom';
    follows_time run('model a = "trial.fmu" every 1; run until 1 step 1 horizon 9; model n = "trial.fmu" { longest = 0.3; }'
            . 'run until 4;'), 'a.y', 'or has joined later';
    is last_of(run('model a = "trial.fmu" every 1 { trouble = 2.5; } model s = "trial.fmu"; swap a -> s { on failure; } run until 4;'), 'a.y'),
        4, 'before its fallback is called on';
    $run = run('model a = "trial.fmu" every 1; model n = "trial.fmu" { longest = 0.3; } swap a -> n { swap when time > 1.5; } run until 4;');
    is last_of($run, 'n.y'), 4, 'and in shadow';
    fails_with run('model a = "rigid.fmu" every 1 { trouble = 2.5; } run until 4;'), 1,
        qr/at t = 2: .*a shorter one cannot be tried, as 'a' cannot roll back/, 'unless it cannot roll back';
    fails_with run('model a = "trial.fmu" every 1 { longest = 0; } run until 4;'), 1, qr/discarded every step that was tried/,
        'and not for ever';
    is last_of(run('model a = "trial.fmu" every 1 { longest = 0; } model s = "trial.fmu"; swap a -> s { on failure; } run until 4;'), 's.y'),
        4, 'as its fallback then takes over';
};

subtest 'a schedule ends with its cause' => sub {
    my $plain = 'model a = "trial.fmu" { trouble = 2.5; } model c = "trial.fmu";';
    my $run   = run(qq{$plain model b = "rigid.fmu" every 1; run until 1 step 1 horizon 4; drop b; run until 4;});
    is last_of($run, 'a.y') . ' ' . last_of($run, 'c.steps'), '4 5', 'once the periodic model is dropped, all go back together';
    $run = run(qq{$plain model n = "rigid.fmu" every 1; swap c -> n { revert when time > 0.5 within 2; } run until 4 step 1;});
    is last_of($run, 'a.y') . ' ' . last_of($run, 'c.steps'), '4 5', 'or reverted';
    $run = run('model a = "trial.fmu" { trouble = 2.5; } model b = "rigid.fmu"; model n = "trial.fmu"; swap b -> n { swap when time > 0.5; } run until 4 step 1;');
    is last_of($run, 'a.y'), 4, 'nor does a model that has been swapped out stand in the way';

    write_file('whole.mabl', 'model a = "trial.fmu"; model c = "trial.fmu" { trouble = 4.5; } run until 6 step 1;');
    write_file('transfer/whole.mabl', read_file('whole.mabl') =~ s/"trial/"..\/trial/gr);
    $run = run(read_file('whole.mabl') =~ s/"trial.fmu";/"trial.fmu" every 2.5;/r, qw(--transfer transfer --transfer-after 1));
    is cells($run->{table}, 'a.y'), '0 0 0 3 4 5 6', 'a model that loses its period ends its step first';
    is cells($run->{table}, 'a.steps'), '0 0 0 2 3 5 6', 'and then the run is a plain one';
    write_file('transfer/whole.mabl', my $varying = 'model a = "../trial.fmu"; run until 0.6 step 0.1 between 0.1 and 0.1;');
    $run = run($varying =~ s/\.\.\/trial.fmu"/trial.fmu" every 0.3/r, qw(--transfer transfer --transfer-after 1));
    is last_of($run, 'a.steps'), 4, 'with no sliver of a step where the clock is a sum';
};

subtest 'stabilisation' => sub {
    my $loop = 'model a = "lag.fmu" { k = -2; } model b = "lag.fmu"; connect a.y -> b.u; connect b.y -> a.u;'
        . 'inject b.u = b.u + 1 when a.y < 0.5; stabilise { rounds = 50; reltol = 1e-9; } %s run until 2 step %s using %s;';
    for my $algorithm (qw(jacobi gauss_seidel)) {
        my $wanted = results(sprintf $loop, '', 0.125, $algorithm);
        isnt $wanted, results(sprintf $loop =~ s/rounds = 50/rounds = 1/r, '', 0.125, $algorithm), "$algorithm: it matters here";
        is results(sprintf $loop, 'every 0.125 { a, b }', 0.125, $algorithm), $wanted, "and is the same with the step as each model's period";
        is results(sprintf($loop, 'node p { a } node q { b }', 0.125, $algorithm), @$_), $wanted, "or between nodes @$_"
            for $algorithm eq 'jacobi' ? ([], [qw(--threads 2)]) : ();
    }
    $loop =~ s/inject.*?;//;
    is last_of(run(sprintf $loop, 'every 0.125 { a, b }', 0.5, 'jacobi'), 'a.y'), last_of(run(sprintf $loop, '', 0.125, 'jacobi'), 'a.y'),
        'steps between two points are each stabilised';
    my $ramps = 'model a = "trial.fmu" every 0.25 { %s } model b = "trial.fmu" every 0.6; stabilise; run until 3 step 1;';
    follows_time run(sprintf $ramps, ''), 'a.y', 'with the promise of no rollback kept';
    follows_time run(sprintf $ramps =~ s/trial/ramp/r, 'longest = 0.07;'), 'a.y', 'and through discards';
    my $alone = last_of(run(sprintf $loop, '', 0.5, 'jacobi'), 'a.y');
    is last_of(run(sprintf $loop, qq{model p = "ramp.fmu" $_}, 0.5, 'jacobi'), 'a.y'), $alone, "a bystander does not disturb it: $_"
        for 'every 0.25;', 'every 0.3;', 'every 0.5 { longest = 0.2; }', 'every 0.3; node m { a } node n { b }';
    like run(sprintf $loop, 'every 0.25 { a }', 0.5, 'jacobi')->{err}, qr/a.y -> b.u is not fully stabilised/, 'unequal periods get a warning';
    write_file('count.lua', 'return { inputs = { n = 0 }, outputs = { sum = 0 }, step = function(self) self.sum = self.sum + self.n end }');
    my $queued = 'model a = "trial.fmu" every 0.25; model c = "count.lua" every 0.5; connect a.steps -> c.n queued; %s run until 3 step 1;';
    is results(sprintf $queued, 'stabilise;'), results(sprintf $queued, ''), 'and each event delivered once';
};

subtest 'a variable step' => sub {
    my $fall = 'model a = "lag.fmu"; model b = "lag.fmu"; connect a.y -> b.u; constrain zerocrossing a.y, 0.4 { abstol = 1e-3; } %s'
        . 'run until 3 step 0.1 between 0.001 and 0.5 using gauss_seidel;';
    is results(sprintf $fall, 'node n { a, b }'), results(sprintf $fall, ''), 'is the same in a node';
    my $run = run(sprintf $fall, 'model p = "trial.fmu" every 0.3;');
    is last_of($run, 'p.steps'), 10, 'leaves a period as it is';
    my ($times, $levels, $shown) = map { column($run->{table}, $_) } qw(time a.y p.y);
    is_deeply [ grep { abs($shown->[$_] - 0.3 * int($times->[$_] / 0.3 + 1e-6)) > 1e-9 } keys @$times ], [], 'shows its last step to have ended';
    ok scalar(grep { abs($_ - 0.4) <= 1e-3 } @$levels), 'and still finds the crossing';
    my $finding = run(sprintf $fall, 'model p = "ramp.fmu" every 1 { longest = 0.1; }');
    ok scalar(grep { abs($_ - 0.4) <= 1e-3 } column($finding->{table}, 'a.y')->@*), 'also beside a model that discards';
    is last_of(run('model a = "trial.fmu" every 0.1; stabilise; run until 0.1 * 3 step 0.1 between 0.1 and 0.1;'), 'a.steps'), 3,
        'no step starts a rounding error before the end';
    $run = run('model a = "rigid.fmu" every 0.1; model b = "rigid.fmu"; run until 3 step 0.1 between 0.1 and 0.1;');
    follows_time $run, 'a.y', 'rounding does not make a point miss the end of a period';
    $run = run('model b = "rigid.fmu"; run until 0.77 step 0.1 between 0.01 and 0.3 horizon 9; model a = "rigid.fmu" every 0.5; run until 3;');
    is last_of($run, 'a.steps'), 4, 'a model that joins waits for a multiple of its period';
    $run = run('model a = "rigid.fmu"; run until 0.77 step 0.1 between 0.01 and 0.3 horizon 9; every 0.5 { a } run until 3 step 0.23;');
    cmp_ok abs(last_of($run, 'a.y') - 2.5), '<', 1e-9, 'and one that is given a period gets there by a shorter step';
};

write_file('transfer/whole.mabl', 'external model a; every 0.1 { a }');
is run('model a = "lag.fmu"; node n { a } run from 0.3 until 3.3 step 0.5;', qw(--transfer transfer --transfer-after 1))->{status}, 0,
    'a period that is given later keeps within the stop time';
follows_time run('conventions maestro; model a = "trial.fmu" every 0.05; log a.y; run until 3 step 0.1;'), 'a.y', "a period goes with Maestro's clock";

done_testing;
