# The `baton` module.
use v5.36;
use Test::More;
use Baton;

my $head = qq{local baton = require "baton"\nlocal c = baton.model("c", "counter.fmu", { weight = 2 })\n};
sub lua ($text) { return baton('run', write_file('main.lua', $head . $text), '--quiet') }

sub prints ($text, $expected, $name) {
    my $run = lua($text);
    return is "$run->{out}$run->{err}", "$expected\n", $name;
}

prints 'baton.run { stop = 4, step = 1 } print(c.sum, c.count, baton.time(), baton.get "c.weight")',
    "8.0\t4\t4.0\t2.0", 'values can be read after a run';
prints 'print(c.weight, c.u) baton.run { stop = 0, step = 1 }', "2\t1.0", '... and parameters before it';
prints 'baton.configure { step = 1, stop = 5 } while baton.step() and c.count < 9 do c.u = c.count end print(c.sum)',
    '22.0', 'a loop can step and set';
prints 'baton.run { pause = 2, stop = 4, step = 1 } c.weight = 10 baton.run() print(c.sum)', '24.0', 'a run can pause';
prints
    'baton.run { stop = 2, step = 1, horizon = 9 } local d = baton.model("d", "counter.fmu") baton.swap(c, d) baton.run { stop = 5 } print(d.count)',
    "3\nt = 2: swapped c for d", 'and swap between stages';
prints 'baton.variable("most", 3) baton.assert "c.sum < most" print(pcall(baton.run, { stop = 9, step = 1 }))',
    "false\tmain.lua:3:1: assertion failed at t = 2: c.sum < most, with c.sum = 4, most = 3", 'errors can be caught';
write_file('helper.lua', 'return { seven = 7 }');
prints 'print(require("helper").seven) baton.run { stop = 0, step = 1 }', 7, 'require looks beside the script';

my %errors = (
    'baton.connect("c.sum", "c.uu")'              => qr/3:27: model 'c' has no variable 'uu'; did you mean 'u'/,
    'baton.connect(c.weight, "c.u")'              => qr/3:1: name the variable in a string/,
    'baton.connect("c", "c.u")'                   => qr/3:16: "c" is not of the form "model.variable"/,
    'baton.inject("c.u", 1, "c.sum >")'           => qr/3:32: expected a value, but the text ends here/,
    'baton.inject("c.u", 1, "c.smu > 1")'         => qr/3:27: model 'c' has no variable 'smu'; did you mean 'sum'/,
    'baton.inject("c.u", 1, "c.sum" .. " > x")'   => qr/3: in a string:1:9: there is no variable 'x'/,
    'baton.inject("c.u", 1, function() end)'      => qr/3:1: a condition is written in a string/,
    'baton.run { stpo = 1 }'                      => qr/3:13: a run has no option 'stpo'; did you mean 'stop'/,
    'baton.run { stop = "1" }'                    => qr/3:13: 'stop' must be a number/,
    'baton.run { step = 0 }'                      => qr/3:13: the step must be a time greater than 0/,
    'baton.model("d", "counter.fmu", { u = {} })' => qr/3:35: a number, bool or string is needed here, not a table/,
    'print(c.sum)'                                => qr/3:1: c.sum has no value until the run starts/,
    'baton.variables.x = 1'                       => qr/3:17: there is no variable 'x'/,
    'local x = = 1'                               => qr/3:9: unexpected symbol near '='/,
    'baton.modle()'                               => qr/3:1: attempt to call a nil value \(field 'modle'\)/,
    'baton.run { stop = 1, step = 1 } baton.run { stop = 2 }' =>
        qr/3:1: model 'c' was told at its start that the run stops at 1.*horizon/,
);
fails_with lua($_), 2, qr/main.lua:$errors{$_}/, $_ for sort keys %errors;
fails_with lua('baton.run { stop = 1, step = 1 } error "too low"'), 1, qr/main.lua:3:1: too low/,
    'an error after a run fails it';

is cells(run_script('t.lua', <<'END')->{table}, 'r.y'), '0 5 0', 'an injection and the assertions can be dropped';
local baton = require "baton"
baton.model("r", "relay.fmu")
baton.inject("r.u", 5, "time >= 0")
baton.assert("time < 1.5")
baton.run { stop = 2, step = 1, pause = 1 }
baton.drop_injection "r.u"
baton.drop_assertions()
baton.run()
END

done_testing;
