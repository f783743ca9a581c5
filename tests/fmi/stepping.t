# Discards, variable steps and stabilisation.
use v5.36;
use Test::More;
use List::Util qw(all any max);
use Baton;

sub rounded ($run, $name) {
    return join ' ', map { sprintf '%.6g', $_ } column($run->{table}, $name)->@*;
}
sub script ($text, @options) { return run_script('t.mabl', $text, '-q', @options) }

subtest 'a discarded step' => sub {
    my $pair = 'model before = "ramp.fmu"; model r = "ramp.fmu" { event = %s; } model after = "ramp.fmu";';
    my $run  = script(sprintf "$pair run until 3 step 1;", 1.25);
    is rounded($run, 'time'),     '0 1 2 3', 'leaves the rows where they were';
    is rounded($run, "$_.steps"), '0 1 3 4', "is taken in two by $_" for qw(before r after);
    is rounded($run, 'after.x'),  '0 1 2 3', '... and nothing is counted twice';

    $run = script(sprintf "$pair run until 1200 step 1; before.rate = 2; run until 2500;", 2400.5);
    is join(' ', map { column($run->{table}, $_)->[-1] } qw(before.x r.steps)), '3800 2501',
        'far into a run, and after a change';

    $run = script(sprintf "conventions maestro; $pair log r.x; run until 3 step 1;", 1.25);
    is rounded($run, 'time'), '0 1 1.25 2.25', "by Maestro's conventions it has a row, and moves the later ones";

    $run = run_with_transfers('model a = "ramp.fmu"; run until 4 step 1;',
        1, 'x.mabl' => 'external model a; model b = "../ramp.fmu" { event = 1.5; }');
    is cells($run->{table}, 'b.steps'), '- - 1 3 4', 'in a model that has its own clock';

    my $swap =
        'conventions maestro; model a = "ramp.fmu"; model b = %s swap a -> b { swap when time > 9; } log a.x; run until 2 step 1;';
    is rounded(script(sprintf $swap, '"ramp.fmu" { event = 0.5; }'), 'time'), '0 0.5 1.5',
        'there a model in shadow is heeded too';
    $run = script(sprintf $swap, '"counter.fmu" { trouble = "discard"; }');
    like rounded($run, 'a.x') . $run->{err}, qr/^0 1 2t = 1: reverted/, '... and is given up if it cannot step at all';

    $run = script(<<~'END');
        model a = "counter.fmu" { trouble = "fail"; trouble_at = 5.2; } model spare = "counter.fmu";
        model r = "ramp.fmu" { event = 5.5; rate = 0; } connect a.sum -> r.u; inject a.u = 1;
        swap a -> spare { on failure; } log r.x; run until 6 step 1;
        END
    is rounded($run, 'r.x'), '0 0 1 3 6 10 15', 'the others keep their state if a model is given up in that step';

    $run = script(<<~'END');
        model c = "counter.fmu" { trouble = "stop"; trouble_at = 2.2; } model r = "ramp.fmu" { event = 2.5; }
        run until 5 step 1;
        END
    is rounded($run, 'r.x'), '0 1 2', 'a stop within the shorter step leaves no row for the whole one';

    fails_with script('model t = "trivial.fmu"; model r = "ramp.fmu" { event = 0.5; } run until 1 step 1;'), 1,
        qr/'r' failed to step at t = 0: .*as 't' cannot roll back/, 'names a model that cannot roll back';
    fails_with script('model c = "counter.fmu" { trouble = "discard"; trouble_at = 0; } run until 1 step 1;'), 1,
        qr/discarded every step that was tried/, 'is not tried for ever';
};

subtest 'a variable step' => sub {
    my $ramp = 'model r = "ramp.fmu";';
    is rounded(script("$ramp run until 1 step 0.1 between 0.01 and 0.4;"), 'time'), '0 0.1 0.5 0.9 1',
        'with no constraint is the longest, and lands on the end';
    is rounded(script("$ramp constrain fmumaxstepsize; run until 1 step 0.1 between 0.01 and 1;"), 'time'),
        '0 0.1 0.35 0.6 0.85 1', 'keeps to what the FMU allows';
    is rounded(
        script(
            "$ramp constrain samplingrate { base = -1; rate = 3; startTime = 1; } run until 1 step 0.2 between 0.01 and 0.2;"
        ),
        'time'
        ),
        '0 0.1 0.3 0.4 0.6 0.7 0.9 1', 'lands on each sample';

    my $run = script(
        "$ramp constrain boundeddifference r.x { abstol = 0.1; reltol = 9; } run until 1 step 0.3 between 0.001 and 1;"
    );
    like rounded($run, 'time'), qr/^0 0.075 0.1125 0.1575 0.2025 /,
        'is quartered until a bound holds, and then follows the table';
    is column($run->{table}, 'r.steps')->[1], 1, '... with the try that failed rolled back';

    for my $order (1, 2) {
        $run = script(
            "$ramp constrain zerocrossing r.x * r.x, 2 { order = $order; abstol = 1e-4; } run until 3 step 0.1 between 1e-6 and 1;"
        );
        my @x = column($run->{table}, 'r.x')->@*;
        ok + (any { abs($_ * $_ - 2) <= 1e-4 } @x) && @x < 40,
            "finds a zero crossing at order $order, in " . @x . ' rows';
    }
    my $spread = 'model a = "ramp.fmu"; model b = "ramp.fmu" { rate = 2; } model c = "ramp.fmu" { rate = -1; }';
    $run = script(
        "$spread constrain boundeddifference a.x, b.x, c.x { abstol = 0.3; reltol = 9; } run until 0.2 step 0.2 between 0.05 and 1;"
    );
    is rounded($run, 'time'), '0 0.05 0.1 0.15 0.2', 'bounds the spread of several, and accepts the shortest step';

    my $lua = run_script('t.lua', <<'END');
local baton = require "baton"
baton.model("r", "ramp.fmu")
baton.constrain("fmumaxstepsize")
baton.run { stop = 0.6, step = 0.1, least_step = 0.01, most_step = 1 }
END
    is rounded($lua, 'time'), '0 0.1 0.35 0.6', 'from Lua';
    $run = run_with_transfers("$ramp constrain fmumaxstepsize; run until 1.5 step 0.25 between 0.01 and 1;",
        2, 'x.mabl' => 'external model r; run step 0.5;');
    is rounded($run, 'time'), '0 0.25 0.5 1 1.5', 'a change can fix it again';
    baton(qw(replay results.journal -o again.csv));
    is read_file('again.csv'), read_file('results.csv'), '... and it replays';
};

subtest 'stabilisation' => sub {
    my $loop = 'model r = "ramp.fmu"; connect r.x -> r.u;';
    is rounded(script("$loop run until 1 step 0.5;"), 'r.x'), '0 0.5 1.25', "without it, Euler's explicit step";
    my $run = script("$loop stabilise { rounds = 100; reltol = 1e-12; } run until 1 step 0.5;");
    is rounded($run, 'r.x') . ';' . rounded($run, 'r.steps'), '0 1 3;0 1 2', 'with it, the implicit one';
    $run = script("$loop stabilise { rounds = 2; } run until 1 step 0.5;");
    is rounded($run, 'r.x') . ';' . rounded($run, 'r.steps'),     '0 0.75 2.0625;0 1 2', 'the last round stands';
    is scalar(() = $run->{err} =~ /did not settle in 2 rounds/g), 1,                     '... with one warning';
    fails_with script('model t = "trivial.fmu"; stabilise; run until 1 step 1;'), 2, qr/'t' cannot roll back/,
        'needs state';
};

done_testing;
