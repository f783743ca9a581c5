# What an FMU is told and promised, and the calls that it is spared. Sketches refuse a broken promise,
# a step past the stop time, and a get between a set and a step.
use v5.36;
use Test::More;
use Baton;
use Baton::Sketch;

my @STATE = qw(canGetAndSetFMUState canSerializeFMUState);
sub run ($text, @options) { return run_script('t.mabl', $text, '-q', @options) }

subtest 'the promise of no rollback' => sub {
    my %trial = (
        variables => [ 'parameter rate = 1', 'parameter trouble = -1', 'output y = 0', 'local kept = 0', 'output saves = 0' ],
        code      => 'static int saves;',
        get_state => 'saves++;',
        step      => 'if (call->time == @trouble && call->step > 0.5) return DISCARD;'
            . 'if (call->is_final) @kept = @y; @y = @kept + @rate * call->step; @saves = saves;',
    );
    for my $version (2, 3) {
        sketch('whole', %trial, version => $version, can => \@STATE);
        sketch('partly', %trial, version => $version, can => [ $STATE[0] ]);
        my $run = run('model a = "whole.fmu"; run until 2500 step 1;');
        is last_of($run, 'a.y') . ' ' . last_of($run, 'a.saves'), '2500 2500', "FMI $version: a plain run makes it, and saves each point";
        for my $pair ([qw(whole whole)], [qw(partly whole)], [ 'whole', 'whole', 'isolated' ]) {
            $run = run(sprintf 'model a = "%s.fmu" %3$s { trouble = 1500; } model b = "%2$s.fmu" { rate = 2; } run until 1600 step 1;', @$pair[ 0, 1 ], $pair->[2] // '');
            is last_of($run, 'a.y') . ' ' . last_of($run, 'b.y'), '1600 3200', "... and keeps it through a discard: @$pair";
        }
    }
    is last_of(run('conventions maestro; model a = "whole.fmu"; log a.y; run until 4 step 1;'), 'a.y') + 0, 4, "by Maestro's conventions too";
    is last_of(run('model a = "whole.fmu"; run until 4 step 1 between 0.5 and 1;'), 'a.y'), 4, 'and with a variable step';
    is last_of(run('model a = "partly.fmu" { baton.saves_state = false; } run until 4 step 1;'), 'a.saves'), 0, 'saving can be turned off';
    my $run = run_with_transfers('model a = "whole.fmu" { trouble = 3; } run until 9 step 1;', 6, 'x.mabl' => 'external model a; a.rate = 2;');
    is last_of($run, 'a.y'), 12, 'a change may follow a discard';

    sketch('slow', %trial, can => \@STATE, header => 'generationTool="Dymola"', variables => [ $trial{variables}->@*, 'input u' ], step => '@y += @rate * @u * call->step; @saves = saves;');
    write_file('sum.lua', 'return { inputs = { u = 0, s = "" }, outputs = { y = 0 }, step = function(self, h) self.y = self.y + #self.s * self.u * h end }');
    my $slow = 'model a = "whole.fmu" { trouble = %s; } model s = "slow.fmu"; model l = "sum.lua"; inject s.u = floor(time); inject l.u = floor(time);'
        . 'inject l.s = time < 1300 ? "x" : "yy"; run until 1200 step 1; s.rate = 2; run until 1600;';
    my ($calm, $troubled) = map { run(sprintf $slow, $_) } -1, 1500;
    is last_of($calm, 's.saves'), 3, "Dymola's, whose state is slow to save, is saved seldom";
    is last_of($troubled, $_), last_of($calm, $_), "... and after a discard $_ has taken its steps again" for qw(s.y l.y);
};

subtest 'the tolerance' => sub {
    for my $version (2, 3) {
        sketch('a', version => $version, variables => ['output told'], get => '@told = self->tolerance;', xml => '<DefaultExperiment tolerance="1e-5"/>');
        is last_of(run('model a = "a.fmu"; run until 1 step 1;'), 'a.told') + 0, 1e-5, "FMI $version: an FMU is told its own";
        is last_of(run('model a = "a.fmu" isolated; run until 1 step 1 tolerance 1e-7;'), 'a.told') + 0, 1e-7, "... or the run's";
    }
};

subtest 'the last step' => sub {
    sketch('a', variables => ['output told'], get => '@told = self->stop;');
    my %runs = (
        'run until 1.2 step 0.1;'                                                => 'a whole one',
        'run until 0.9 step 0.7;'                                                => 'a shorter one',
        'run from 0.1 until 0.3 step 0.1;'                                       => 'from a later start',
        'run until 0.5 step 0.25; run until 1.2 step 0.1;'                       => 'after a change of step',
        'run until 0.9 step 0.3 between 0.01 and 0.7;'                           => 'a variable one',
        'model b = "a.fmu"; swap a -> b { swap when false; } run from 0.1 until 1.3 step 0.1;' => 'on a clock of its own',
        'model b = "a.fmu" every 0.2; run until 1.2 step 0.1;'                   => 'in a schedule',
    );
    is run(qq{model a = "a.fmu"; $_})->{err}, '', "stays within the stop time: $runs{$_}" for sort keys %runs;
    is last_of(run('model a = "a.fmu"; run until 2 step 0.1;'), 'a.told'), 2, 'which is exact where it can be';
};

subtest 'a get after a set' => sub {
    for my $version (2, 3) {
        sketch('a', version => $version, variables => [ 'parameter gain = 1', 'parameter other = 5', 'local inner = 0', 'output y = 0' ], step => '@inner += @gain; @y += @other;');
        is cells(run('model a = "a.fmu"; run until 1 step 1; a.gain = 2; a.other = 3; log a.inner; run until 3;')->{table}, 'a.inner') =~ s/^- \S+ //r, '3 5', "FMI $version: in a commit";
        my $run = run_script('t.lua', <<~'END', '-q');
            local baton = require "baton"
            local a = baton.model("a", "a.fmu")
            baton.run { stop = 1, step = 1, horizon = 3 }
            a.gain = 4
            print(a.gain, a.inner)
            baton.run { stop = 2 }
            print(a.inner)
            END
        is $run->{out} . $run->{err}, "4.0\t1.0\n5.0\n", '... and from a script, which sees the next step too';
    }
    is last_of(run('model a = "relay.fmu" { gain = 3; } model b = "relay.fmu"; connect a.gain -> b.u; run until 0 step 1;'), 'b.y'), 3,
        'a parameter feeds an input without being asked for during initialisation';
};

subtest 'start values' => sub {
    sketch('a', variables => [ 'parameter k = 2', (map { "output Integer n$_ = $_" } 1 .. 9), 'output y = 0' ], code => 'static bool is_dead;',
        set => 'if (call->reference != &k) return is_dead = true, ERROR;', step => 'if (is_dead) return ERROR; @y = @k;');
    my $run = run('model a = "a.fmu" { k = 3; } run until 1 step 1;');
    is last_of($run, 'a.y') . last_of($run, 'a.n9'), '39', 'an FMU that refuses its own runs, in an instance that has had no error';
    fails_with run('model a = "a.fmu" { n1 = 3; } run until 1 step 1;'), 1, qr/failed to accept 'n1'/, "but not if it refuses the user's";
    sketch('a', version => 3, variables => [ 'parameter k[3] = 2', 'output y' ], set => 'return ERROR;', get => '@y = @k[2];');
    is last_of(run('model a = "a.fmu"; run until 1 step 1;'), 'a.y'), 2, "an array's too";
    sketch('a', variables => [ 'parameter mass = 1 min="0.5" max="2"', 'output y' ]);
    like run('model a = "a.fmu" { mass = 0; } run until 1 step 1;')->{err}, qr/t.mabl:1:\d+: warning: a.mass is given 0, but its minimum is 0.5/, 'a value out of range is warned of';
    like run('model a = "a.fmu"; run until 1 step 1; a.mass = 3; run until 2;')->{err}, qr/its maximum is 2/, '... also later';
    from_sources('elder', 'elder', sub { s/(name="sum".*?<Real)/$1 start="0"/sr });
    is run('model e = "elder.fmu" { sum = 5; } run until 1 step 1;')->{status}, 0, 'an FMI 1 output that has one takes another';
};

subtest 'statuses' => sub {
    sketch('a', variables => [ 'output y = 0', 'local asked = 0' ], can => ['canRunAsynchronuously'], step => '@asked = 0; return PENDING;',
        status => 'if (++@asked < 3) return PENDING; @y++;');
    is last_of(run('model a = "a.fmu"; run until 2 step 1;'), 'a.y'), 2, 'a pending step is waited for';
    local $ENV{ASAN_OPTIONS} = 'detect_leaks=0';    # FMI forbids freeing it
    sketch('a', variables => ['output y'], can => \@STATE, get_state => 'return FATAL;', step => 'abort();');
    fails_with run('model a = "a.fmu"; run until 2 step 1;'), 1, qr/'a' failed to note its state at t = 0: it returned a fatal/, 'no step follows a fatal error';
};

subtest 'messages' => sub {
    my $said = sub (%spec) { sketch('a', variables => [ 'output y', 'parameter ballast' ], %spec); run('model a = "a.fmu"; run until 1 step 1;')->{err} };
    is $said->(step => 'SAY(WARNING, "", "at 50% speed, 5%% more, 100%");'), "[a] warning: at 50% speed, 5% more, 100%\n", 'a bare percent sign';
    is $said->(version => 3, step => 'SAY(WARNING, "", "#1# ## #9#");'), "[a] warning: ballast # #9#\n", "FMI 3's references";
    like $said->(step => 'SAY(OK, "", "too hot"); return ERROR;'), qr/an error; its last message was: too hot/, 'a cause that is not logged as an error';
    my $shy = 'if (self->logs) SAY(OK, "logAll", "chatter"), SAY(ERROR, "logStatusError", "too hot"); return ERROR;';
    like $said->(instantiate => $shy), qr/refused to be instantiated: too hot/, 'one that is logged only on request';
    like $said->(step => $shy), qr/-v turns on its logging/, '... is pointed to';
    like $said->(step => $shy, xml => '<LogCategories><Category name="logAll"/><Category name="logStatusError"/></LogCategories>'),
        qr/\A\[a\] error: too hot\n.*failed to step at t = 0: too hot/, '... or asked for, where it has a category';
};

subtest 'a fixed internal step' => sub {
    sketch('a', version => 3, variables => ['output h'], can => ['fixedInternalStepSize="0.25"'], step => '@h = call->step;');
    baton(qw(run a.fmu -o results.csv));
    is cells(read_csv('results.csv'), 'time'), '0 0.25 0.5 0.75 1', 'is the default';
    like run('model a = "a.fmu"; run until 1 step 0.1;')->{err}, qr/internal step of 0.25, and its step of 0.1 is no multiple/, 'another is warned of';
};

subtest 'algebraic loops' => sub {
    my %laws = (
        '3 - 2 * @u'                 => 1,
        '1000 * @u - 1998'           => 2,
        '2 - @u'                     => 1,
        '1.0f - 0.5f * (float)@u'    => 2 / 3,
        '4e5f - 30.f * (float)@u'    => 4e5 / 31,
        '30 - @u * @u * @u'          => 3,
        'tanh(3 * @u) + 0.01'        => 1.0052073,
        '1e-9 - 4 * @u'              => 2e-10,
    );
    for my $law (sort keys %laws) {
        sketch('a', variables => [ 'input u', 'output y' ], follows => [0], get => "\@y = $law;", set => 'if (fabsl(@u) > 1e12) return ERROR;');
        my $run = run('model a = "a.fmu"; model b = "relay.fmu"; connect a.y -> b.u; connect b.y -> a.u; run until 0 step 1;');
        cmp_ok abs(last_of($run, 'b.y') / $laws{$law} - 1), '<', $law =~ /float|tanh/ ? 1e-5 : 1e-10, "u = $law";
    }
    for my $law ('(float)@u + 1.0f', '@u < 1e5 ? 1e5 : @u + 0.01', '@u + 1 / (@u + 1)') {
        sketch('a', variables => [ 'input u', 'output y' ], follows => [0], get => "\@y = $law;");
        fails_with run('model a = "a.fmu"; connect a.y -> a.u; run until 0 step 1;'), 1, qr/does not settle/, "no solution is made up for u = $law";
    }
};

subtest '--trace' => sub {
    sketch('a', variables => [ 'input u', 'output y = 0' ], step => 'if (call->time >= 1) abort(); @y = @u;');
    run('model a = "a.fmu" { u = 2; } model b = "counter.fmu" isolated; run until 1 step 1;', qw(--trace calls.log));
    my $trace = read_file('calls.log');
    like $trace, qr/^\Q$_\E$/m, $_
        for 'a: fmi2SetReal(variables={u}, values={2}) -> OK', 'a: fmi2GetReal(variables={y}) -> OK, values={2}',
        'b: fmi2DoStep(time=0, stepSize=1, noSetFMUStatePriorToCurrentPoint=true) -> OK', 'a: fmi2FreeInstance() -> OK';
    run('model a = "a.fmu"; run until 2 step 1;', qw(--trace calls.log));
    like read_file('calls.log'), qr/\na: fmi2DoStep\(time=1, [^\n]*\)\z/, 'a call that crashes is the last, with no status';
    from_sources($_) for qw(gadget ball elder);
    my $all = 'model g = "gadget.fmu" { inInt8 = -3; } model b = "ball.fmu"; model e = "elder.fmu"; run until 3 step 1;';
    is_deeply run($all, qw(--trace calls.log --threads 2))->{table}, run($all)->{table}, 'it changes no result';
    like read_file('calls.log'), qr/^\Q$_\E/m, $_
        for 'g: fmi3SetInt8(variables={inInt8}, values={-3}) -> OK', 'b: fmi2NewDiscreteStates() -> OK, eventInfo={', 'e: fmiInstantiateSlave(name="e"';
    fails_with baton(qw(run --trace t.mabl a.fmu)), 2, qr/the trace would overwrite t.mabl/, 'nor any script';
};

done_testing;
