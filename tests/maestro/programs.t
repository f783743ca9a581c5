# Plain programs: their calls of FMUs, their plugins, and their hand-overs.
use v5.36;
use Test::More;
use Baton;

sub program ($text, @options) { return run_script('p.mabl', "simulation {\n$text }", '-q', @options) }

my $MAKE  = 'FMI2 f = load("FMI2", "any", "%s.fmu"); FMI2Component c = f.instantiate("c", false, false); ';
my $START = 'c.setupExperiment(false, 0, 0, false, 0); c.enterInitializationMode(); c.exitInitializationMode(); ';
my $RAMP  = sprintf($MAKE, 'ramp') . $START . 'uint r[1] = {1}; real x[1]; ';

subtest 'a component' => sub {
    is program($RAMP . <<'END')->{out}, "{2} {1} {1} true 0\n", 'goes back to a state, also through bytes';
FmiComponentState s; long size; real later[1], back[1];
c.doStep(0, 1, false); c.getState(ref s); c.doStep(1, 1, false); c.getReal(r, 1, later);
c.setState(s); c.getReal(r, 1, back);
c.getSerializedFMUstateSize(s, ref size); byte bytes[size];
c.serializeFMUstate(s, size, ref bytes); c.freeState(ref s); bool is_freed = s == null;
c.doStep(1, 5, false); c.deSerializeFMUstate(bytes, size, ref s); c.setState(s); c.getReal(r, 1, x);
print(later, back, x, is_freed, c.reset());
END
    is program(
              sprintf($MAKE, 'ramp')
            . 'uint e[1] = {3}; real at[1] = {0.25}; c.setReal(e, 1, at); '
            . $START
            . 'real t; print(c.doStep(0, 1, false), c.getRealStatus(2, ref t), t);')->{out}, "2 0 0.25\n",
        'gives its status';
    my @cases = (
        [ 'c.getReal(r, 2, x);',                'the count is 2, but the array of value references has only 1' ],
        [ 'uint two[2]; c.getReal(two, 2, x);', 'the count is 2, but the array of values has only 1' ],
        [ 'uint two[2]; c.setReal(two, 2, x);', 'the count is 2, but the array of values has only 1' ],
        [ 'int o[0]; c.getRealOutputDerivatives(r, 1, o, x);', 'the count is 1, but the array of orders has only 0' ],
        [ 'real[] none; c.getReal(r, 1, none);',               'the count is 1, but the array of values has only 0' ],
        [ 'c.getReal(r, -1, x);',                              'the count cannot be -1' ],
        [ 'f.freeInstance(c); c.doStep(0, 1, true);',          "the instance 'c' has been freed" ],
        [ 'FmiComponentState s; c.setState(s);',               'this state is null' ],
    );
    like program("$RAMP\n$_->[0]")->{err}, qr/^p.mabl:3:\d+: \Q$_->[1]/, $_->[0] for @cases;
    is program('FMI2 none; real k = 1; print(k, "a\n");', '--set', 'k=3')->{out}, "3 a\\n\n",
        '--set works, and strings keep their escapes';
};

write_file('env.json', '{ "connections": { "{r}.a.x": ["{r}.b.u"], "{r}.b.x": ["{r}.a.u"] } }');

sub with_plugins ($body, @options) {
    return run_script('p.mabl', <<"END", '-q', @options);
simulation import Initializer; \@Framework("FMI2"); \@FrameworkConfig("FMI2", "\@file: env.json"); {
    FMI2 f = load("FMI2", "", "ramp.fmu");
    \@mapInstance(first -> "a");
    FMI2Component first = f.instantiate("one", false, false), b = f.instantiate("two", false, false);
    FMI2Component all[2] = {b, first};
    \@Config("{\\"parameters\\": {\\"{r}.a.rate\\": 2}}");
    Initializer.expand initialize(all, 0, 2, true);
    $body
    uint r[1] = {1}; real x[1];
    b.getReal(r, 1, x); print(x);
    f.freeInstance(first); f.freeInstance(b);
}
END
}

subtest 'plugins' => sub {
    my $run = with_plugins('JacobianStepBuilder.expand fixedStepSize(all, 1, 0, 2);');
    is read_file('results.csv') . $run->{out}, "time,{r}.b.x,{r}.a.x\n0.0,0.0,0.0\n1.0,1.0,2.0\n2.0,4.0,5.0\n{4}\n",
        'step, and give the instances back';
    is "@{ with_plugins('FixedStep.expand fixedStep(all, 1, 0, 2);')->{table}{header} }", 'time {r}.a.x {r}.b.x',
        'FixedStep sorts by name';
    write_file('var.json',
        '{ "stepAlgorithm": { "type": "var-step", "size": [0.1, 1], "initsize": 0.5 }, "stabilization": true }');
    $run = with_plugins('@Config("@file: var.json"); JacobianStepBuilder.expand variableStepSize(all, 0, 0, 2, true);');
    is cells($run->{table}, 'time'), '0.0 0.5 1.5', 'a variable step';
    like $run->{err}, qr/var.json:1:\d+: warning: .*did you mean 'stabilisation'/, '... and a misspelt key';
    is with_plugins('b.doStep(0, 1, true); real y; TypeConverter.expand convertBoolean2Real(true, y); print(y);')
        ->{out}, "1\n{1}\n", 'a loop of its own after the Initializer';
    write_file('changes/x.mabl', 'external model a, b; model n = "../ramp.fmu" { rate = 10; } swap a -> n;');
    $run = with_plugins('JacobianStepBuilder.expand fixedStepSize(all, 1, 0, 2);',
        qw(--transfer changes --transfer-after 1));
    is "$run->{status} $run->{out}", "0 {2}\n", 'a change can swap an instance out meanwhile';
};

write_file('env.json',
    '{ "connections": { "{r}.a.x": ["{r}.c.u"] }, "modelSwaps": { "a": { "swapInstance": "b", "stepCondition": "(a.x > 0.5)", "swapCondition": "(true)", "swapConnections": { "{r}.b.x": ["{r}.c.u"] } } } }'
);
my $three = join '', map { qq{FMI2Component $_ = f.instantiate("$_", false, false); } } qw(a b c);
is cells(run_script('p.mabl', <<"END")->{table}, '{r}.b.x'), '0.0 0.0 1.0 2.0', 'plugins follow modelSwaps';
\@FrameworkConfig("FMI2", "\@file: env.json"); FMI2 f = load("FMI2", "", "ramp.fmu"); $three
FMI2Component all[3] = {a, b, c}; expand initialize(all, 0, 3); expand fixedStepSizeTransfer(all, 1, 0, 3);
END

subtest 'a fault file is the same by hand and in the master' => sub {
    write_file('f.xml',
        '<events><event id="A" when="t&gt;=2" other="var_1&lt;9" vars="var_1"><variable valRef="0" type="real" newVal="var_0+t"/></event></events>'
    );
    my $wrap = 'FaultInject faults = load("FaultInject", "f.xml"); c = faults.faultInject(f, c, "A"); ';
    is program($RAMP
            . $wrap
            . 'uint u[1]; real zero[1]; for (int t = 0; t < 4; t++) { c.setReal(u, 1, zero); c.doStep(t, 1, true); c.getReal(r, 1, x); print(x[0]); }'
        )->{out},
        "1\n4\n10\n11\n", 'by hand';
    write_file('lone.json', '{ "logVariables": { "{r}.c": ["x"] } }');
    my $run = run_script('p.mabl',
              '@FrameworkConfig("FMI2", "@file: lone.json"); '
            . $RAMP
            . $wrap
            . 'FMI2Component all[1] = {c}; expand fixedStepSize(all, 1, 0, 4);');
    is cells($run->{table}, 'c.x'), '0.0 1.0 4.0 10.0 11.0', 'through a plugin';
    $run = run_script('p.mabl',
              '@FrameworkConfig("FMI2", "@file: lone.json"); '
            . $RAMP
            . $wrap
            . 'FMI2Component all[1] = {c}; expand fixedStepSize(all, 1, 0, 2); expand fixedStepSize(all, 1, 2, 4);');
    is cells(read_csv('results1.csv'), 'c.x'), '4.0 10.0 11.0', '... and on into the next';
};

is program($RAMP . <<'END')->{out}, "0.3 false 0.075 0.0375\n", 'VariableStep chooses as the master does';
VariableStep v = load("VariableStep", "{\"type\": \"var-step\", \"size\": [0.001, 1], \"initsize\": 0.3, \"constraints\": {\"b\": {\"type\": \"boundeddifference\", \"ports\": [\"{f}.c.x\"], \"abstol\": 0.1, \"reltol\": 9}}}");
string names[1] = {"{f}.c"}, ports[1] = {"{f}.c.x"}; FMI2Component all[1] = {c};
VariableStepConfig k = v.setFMUs(names, all); v.initializePortNames(k, ports); v.setEndTime(k, 1);
v.addDataPoint(k, 0, 0.0); real first = v.getStepSize(k); bool is_valid = v.isStepValid(k, first, true, first);
real second = v.getReducedStepSize(k); v.addDataPoint(k, second, second);
print(first, is_valid, second, v.getStepSize(k));
END

# The form of the fmiSwap paper's Figure 3.
my $LOOP = <<'END';
    DataWriter writer = load("DataWriter");
    string names[1] = {"level"};
    DataWriterConfig table = writer.writeHeader(names);
    uint first[1] = {0}, second[1] = {1};
    real level[1], valve[1]; bool open[1];
    @TransferAs("START_TIME");
    real t = START;
    real own = 0;
    while (t + 0.1 < 30) {
        @Transfer();
        tank.getReal(second, 1, level); CONTROLLER.getBoolean(OUTPUT, 1, open);
        valve[0] = open[0];
        tank.setReal(first, 1, valve); CONTROLLER.setReal(first, 1, level);
        CONTROLLER.doStep(own, 0.1, false); tank.doStep(t, 0.1, false);
        t = t + 0.1; own = own + 0.1;
        writer.writeDataPoint(table, t, level[0]);
        PAUSE
    }
END
sub loop (%words) { return $LOOP =~ s/\b(START|CONTROLLER|PAUSE)\b/$words{$1}/gr =~ s/OUTPUT/second/r }

sub instance ($name, $file, $before = '') {
    return
        qq{FMI2 ${name}_fmu = load("FMI2", "", "$file"); FMI2Component $name = ${name}_fmu.instantiate("$name", false, false); $before\n}
        . $START =~ s/\bc\./$name./gr;
}

sub first_stage ($pause = '') {
    return
          instance('tank', 'tank.fmu')
        . instance('controller', 'controller.fmu')
        . 'RealTime clock = load("RealTime"); try {'
        . loop(START => 0, CONTROLLER => 'controller', PAUSE => $pause)
        . 'print("not reached"); } finally { print("first ends"); tank.terminate(); }';
}
my $SECOND =
      'external FMI2Component controller, tank; external real START_TIME; uint top[1] = {3}; real lower[1] = {1.4};'
    . instance('gentle', 'controller.fmu', 'gentle.setReal(top, 1, lower);')
    . loop(START => 'START_TIME', CONTROLLER => 'gentle', PAUSE => '');

sub highest ($path) {
    return (sort { $b <=> $a } column(read_csv($path), 'level')->@[ -50 .. -1 ])[0];
}

subtest 'a hand-written loop hot-swaps' => sub {
    my $run = run_with_transfers(
        first_stage(), 100,
        '1.mabl' => 'external FMI2Component tank; external real STARTTIME;',
        '2.mabl' => 'external FMI2Component tank; FMI2 f = load("FMI2", "", "gone.fmu");',
        '3.mabl' => 'external model tank;',
        '4.mabl' => $SECOND
    );
    is "$run->{status} $run->{out}", "0 first ends\n", 'the first stage then runs only its `finally`'
        or diag $run->{err};
    like $run->{err},
        qr/1.mabl:1:44: .*did you mean 'START_TIME'.*gone.fmu.*only another such program.*took transfer\/4.mabl/s,
        'bad files are rejected first';
    is join(' ', map { ($_->{accepted} ? 'took' : 'not') . $_->{step} } events('transfer')->@*),
        'not100 not100 not100 took100', '... in the journal too';
    is column(read_csv('results1.csv'), 'time')->[0], '10.09999999999998', 'time goes on';
    ok highest('results.csv') > 2 && highest('results1.csv') < 1.7, 'and the new controller holds the level lower';
    baton(qw(replay results.journal -o again.csv));
    is read_file('again1.csv'), read_file('results1.csv'), 'it replays';

    unlink glob 'transfer/* results*';
    my $live = start_baton(
        'run',
        write_file('main.mabl', first_stage('clock.sleep(100);')),
        qw(-o results.csv --transfer transfer)
    );
    wait_for_rows(3);
    drop('next.mabl', $SECOND);
    is $live->finish->{status} . ' ' . (highest('results1.csv') < 1.7), '0 1',
        'with a file that is dropped in as it runs';

    write_file('stages/two/spec.mabl', $SECOND);
    baton('interpret', write_file('main.mabl', first_stage()), qw(-transition stages -tms 101 -output one));
    is join(' ', map { scalar read_csv("$_/outputs.csv")->{rows}->@* } qw(one stages/two)), '100 199',
        'and through -transition';

    copy_example('water-tank');
    $run = run_with_transfers(
        read_file('normal.mabl'), 100,
        '1.mabl' => 'external FMI2Component tnk;',
        '2.mabl' => $SECOND
    );
    is "$run->{status} " . $run->{table}{rows}->@* . ' ' . (highest('results1.csv') < 1.7), '0 101 1',
        'it can take over from the master';
    fails_with run_with_transfers(first_stage(), 5,
        '1.mabl' => 'external FMI2Component tank; @Transfer; error "late";'), 1, qr/1.mabl:1:41: late/,
        'a stage that fails, fails the run';
};

done_testing;
