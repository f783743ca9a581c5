# FMI 3, Model Exchange of both versions, FMI 1, units, and FMUs that come as sources.
use v5.36;
use Test::More;
use JSON::PP qw(decode_json);
use Baton;

from_sources($_) for qw(gadget ball elder);
from_sources('gadget', 'clocked', sub { s/<!-- clocks|clocks -->//gr });

sub run ($text, @options) { return run_script('t.mabl', $text, '-q', @options) }

sub rounded ($run, $name) {
    diag $run->{err} if $run->{status};
    return join ' ', map { /^-?\d/ ? sprintf('%.6f', $_) + 0 : $_ } column($run->{table}, $name)->@*;
}

subtest 'every type' => sub {
    my %values = (
        Float32     => 0.5,
        Float64     => 0.1,
        Int8        => -128,
        UInt8       => 255,
        Int16       => -32_768,
        UInt16      => 65_535,
        Int32       => -2_147_483_647,
        UInt32      => '4294967295.0',
        Int64       => '-9007199254740992.0',
        UInt64      => '9007199254740992.0',
        Boolean     => 'true',
        String      => '"é"',
        Binary      => '"00ff10"',
        Enumeration => 7
    );
    my $run =
        run(  'model a = "gadget.fmu" {'
            . join('', map { "in$_ = $values{$_};" } keys %values)
            . '} model b = "gadget.fmu";'
            . join('', map { "connect a.out$_ -> b.in$_;" } keys %values)
            . 'run until 1 step 1;');
    is column($run->{table}, "b.out$_")->[-1], $values{$_} =~ s/"|\.0$//gr, $_ for sort keys %values;
    fails_with run('model a = "gadget.fmu" { inInt8 = 128; } run until 1 step 1;'), 1,
        qr/'inInt8' is of the type Int8, and cannot be 128/, 'a value that does not fit';
    fails_with run('model a = "gadget.fmu" { inBinary = "xy"; } run until 1 step 1;'), 1,
        qr/pairs of hexadecimal digits/, 'bytes that are not';
    like run('model a = "gadget.fmu" { inUInt64 = 1e19; } run until 1 step 1;')->{err},
        qr/'outUInt64' is beyond 2\^53/, 'rounding is told';
};

subtest 'arrays' => sub {
    my $sum = sub ($body) { rounded(run(qq{model g = "gadget.fmu" { $body } run until 1 step 1;}), 'g.sum') };
    is $sum->('u[2] = 5;'),                 '11 11',   'an element is set, and the others stay';
    is $sum->('size = 3; u = "1 10 100";'), '321 321', 'a structural parameter sizes it';
    is rounded(run('model g = "gadget.fmu" { u = 1; } log g.total; run until 0 step 1;', qw(--set g.size=4)), 'g.sum'),
        10, '... also from the command line';
    write_file('u.csv', "time,u\n0,1 2\n2,3 6\n");
    is rounded(run('model d = "u.csv"; model g = "gadget.fmu"; connect d.u -> g.u; run until 3 step 1;'), 'g.sum'),
        '5 5 10 15', 'whole arrays connect';
    fails_with run('model d = "u.csv"; model g = "gadget.fmu" { size = 3; } connect d.u -> g.u;'), 2,
        qr/d.u has 2 element\(s\), and g.u has 3/, '... if they are as long';
    fails_with run('model g = "gadget.fmu" { size = 1e9; }'), 2, qr/'u' is too large/, 'a limit';
    fails_with run('model g = "gadget.fmu"; g.size = 3; run until 1 step 1;'), 2, qr/g.size is structural/,
        'it is not set later';
};

for my $solver (qw(own cvode)) {
    subtest "events and clocks, by the solver $solver" => sub {
        my $run = run(
            qq{model g = "clocked.fmu" { baton.solver = "$solver"; } inject g.trigger = time == 0.75; run until 2.25 step 0.75;}
        );
        is rounded($run, 'g.x'),        '0 0.75 0.5 0.25',       'an event inside a step is handled where it is';
        is rounded($run, 'g.wrapped'),  'false false true true', 'an output clock';
        is rounded($run, 'g.ticks'),    '0 8 15 23',             'a periodic clock, and what it governs';
        is rounded($run, 'g.triggers'), '0 0 1 1',               'a triggered one';
    };
    my $model = qq{"../gadget.fmu" { baton.solver = "$solver"; rate = 0.125; }};
    my $run   = run_with_transfers('model g = ' . $model =~ s/\.\.\///r . ' run until 4 step 1;',
        2, 'swap.mabl' => 'external model g; model h = ' . $model =~ s/0.125/0.25/r . ' swap g -> h { carry state; }');
    is sprintf('%.6f', column($run->{table}, 'h.x')->[-1]), '0.750000',
        "its state is carried over, by the solver $solver";
}

my $run =
    run_with_transfers('model r = "ramp.fmu"; model c = "relay.fmu"; connect r.x -> c.u; log c.y; run until 4 step 1;',
    2, 'swap.mabl' => 'external model r; model g = "../gadget.fmu" { rate = 0.25; } swap r -> g;');
is rounded($run, 'c.y'), '0 0 1 0 0.25', 'an FMI 3 model is swapped in for an FMI 2 one';
$run = run('model r = "ramp.fmu" { event = 1.5; } model g = "gadget.fmu" { rate = 0.25; } run until 2 step 1;');
is column($run->{table}, 'g.x')->[-1], 0.5, 'and rolls back beside one';

subtest 'FMI 2 Model Exchange' => sub {
    my $ball = run('model b = "ball.fmu"; run until 9 step 1.25;');
    is sprintf('%.6f', column($ball->{table}, 'b.bounced_at')->[2]), '2.000000', 'a state event is found';
    is join(' ', map { sprintf '%.5f', $_ } column($ball->{table}, 'b.h')->@[ 1, 2 ]), '2.43750 0.75000',
        'the path is the exact one';
    is rounded($ball, 'b.seconds'), '0 1 2 3 5', 'time events are met exactly';
    is rounded($ball, 'b.fast'),    '0 1 1 1 1', 'a step event';
    like $ball->{err}, qr/'b' asked to stop at t = 5/, 'its request to stop';
    is rounded(run('model b = "ball.fmu"; inject b.g = time < 1 ? 2 : 0; run until 2 step 1;'), 'b.v'), '0 -2 -2',
        'an input that changes';
    is rounded(
        run('model b = "ball.fmu" { baton.solver = "euler"; baton.solver_step = 0.5; } run until 1 step 1;'), 'b.h'
        ),
        '4 3.5', "Euler's method";
    fails_with run('model b = "ball.fmu" { baton.solver = "own"; }'), 2, qr/t.mabl:1:\d+: .*needs co-simulation/,
        'a solver that it cannot have';
    fails_with run('model b = "ball.fmu" { baton.solvr = "own"; }'), 2, qr/did you mean 'baton.solver'/,
        'a misspelt option';
};

subtest 'units' => sub {
    my $two = 'model a = "gadget.fmu" { rate = 0.25; kelvin = 20; } model b = "gadget.fmu" { u = 0; }';
    my $ran =
        run("$two connect a.x -> b.u[1]; connect a.celsius -> b.kelvin; log b.u[1], b.kelvin; run until 2 step 1;");
    is rounded($ran, 'b.u[1]'),   '0 0 250',              'kilometres become metres';
    is rounded($ran, 'b.kelvin'), '293.15 293.15 293.15', 'an offset applies, from the start';
    fails_with run("$two connect a.x -> b.kelvin; run until 1 step 1;"), 2,
        qr/a.x is in km, which cannot be converted to the K of b.kelvin/, 'a mismatch';
    is rounded(run("$two connect a.x -> b.inFloat64; run until 2 step 1;"), 'b.outFloat64'), '0 0 0.25',
        'no unit, no conversion';
};

from_sources('gadget', 'metres', sub { s/(name="x" .*)"km"/$1"m"/r });
write_file('units.ssd', <<'END');
<SystemStructureDescription><System><Elements>
<Component name="a" source="gadget.fmu"/><Component name="b" source="gadget.fmu"/></Elements><Connections>
<Connection startElement="a" startConnector="x" endElement="b" endConnector="u[1]"><LinearTransformation factor="2"/></Connection>
</Connections></System></SystemStructureDescription>
END
$run = run_script('t.lua',
          'local b = require "baton" b.load "units.ssd" b.log "b.u[1]" b.run { stop = 0.5, step = 0.25, horizon = 1 }'
        . ' b.model("n", "metres.fmu") b.swap("a", "n") b.run { stop = 1 }');
is rounded($run, 'b.u[1]'), '0 0 500 0 0.5', "a connection's transformation outlasts a swap for a model in other units";

is baton(qw(run elder.fmu))->{status}, 0, 'FMI 1 runs with no option';
is rounded(run('model e = "elder.fmu" { baton.fmi1 = true; } run until 2 step 1;'), 'e.sum'), '0 2 4',
    '... and still with the old one';
fails_with baton(qw(run ball-sources.fmu)), 2, qr/it has only C sources.*baton compile/,
    'sources are not compiled unasked';
write_zip(
    'broken.fmu',
    'modelDescription.xml' => read_file("$ROOT/tests/models/sources/ball.xml"),
    'sources/ball.c'       => 'not C'
);
fails_with baton(qw(compile broken.fmu)), 2, qr/ball.c:1.*do not compile/s, "the compiler's errors are shown";

subtest "MaBL's FMI3 module" => sub {
    my $start = <<'END';
FMI3 fmu = load("FMI3", "", "gadget.fmu");
uint none[0]; uint at[1]; real x[1]; bool event; bool ends; bool early; bool more; bool other; real reached;
FMI3Instance g = fmu.instantiateCoSimulation("g", false, false, true, true, none);
END
    my $ran = baton('run', write_file('t.mabl', "simulation { $start" . <<'END'));
g.enterInitializationMode(false, 0, 0, false, 0);
short wide[1] = {-2}; at[0] = 10; g.setUInt16(at, 1, wide, 1); g.getInt16(at, 1, ref wide, 1);
string text[1] = {"é"}; g.setString(at, 1, text, 1); text[0] = ""; g.getString(at, 1, ref text, 1);
ArrayUtil arrays = load("ArrayUtil"); ByteArrayArray data = arrays.createByteArrayArray(1);
byte bytes[2] = {0, -1}; data.set(0, bytes); g.setBinary(at, 1, data);
data = arrays.createByteArrayArray(1); g.getBinary(at, 1, ref data); bytes = data.get(0);
print(wide[0], text[0], bytes[1]);
g.exitInitializationMode(); g.enterStepMode();
FMU3State state; g.getFMUState(ref state);
print(g.doStep(0, 1.5, false, ref event, ref ends, ref early, ref reached), event, early, reached);
print(g.updateDiscreteStates(ref more, ref ends, ref other, ref other, ref other, ref reached));
at[0] = 103; g.getFloat64(at, 1, ref x, 1); print(x[0]);
g.setFMUState(state); g.freeFMUState(ref state); g.getFloat64(at, 1, ref x, 1); print(x[0], state == null);
g.getFloat64(at, 1, ref x, 2); }
END
    is $ran->{out} =~ s/\s+/ /gr, '-2 é -1 0 true true 1 3 1 0 true ',
        'values, an early return, a refused call and a state';
    fails_with $ran, 1, qr/t.mabl:17.*the count is 2, but the array has 1/, 'a count that is too large';
};

subtest 'info' => sub {
    from_sources('gadget', 'large', sub { s/start="2"/start="100000"/r =~ s/start="1 1"/start="1"/r });
    my $text = baton(qw(info large.fmu))->{out};
    ok $text =~ tr/\n// < 120 && $text =~ /and 99965 more/, '100,000 variables fit on two screens';
    is join(' ', baton(qw(info large.fmu U[9999 wrap*))->{out} =~ /^  (\S+)/mg),
        join(' ', 'u[9999]', map({ "u[9999$_]" } 0 .. 9), 'wraps'), 'names choose';
    is_deeply decode_json(baton(qw(info --json large.fmu rate))->{out})->{variables},
        [ { name => 'rate', type => 'real', causality => 'parameter', variability => 'tunable', start => 1 } ], 'JSON';
};

done_testing;
