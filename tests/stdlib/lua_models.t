# Models written in Lua, and hooks.
use v5.36;
use Test::More;
use Baton;

my $adder = <<'END';
return {
    inputs = { u = 1 },
    outputs = { sum = 0, count = { type = "int" }, odd = false, word = "" },
    parameters = { weight = 1, first_sum = 0 },
    state = { seen = {} },
    init = function(self) self.sum = self.first_sum end,
    step = function(self, h, t)
        self.seen[#self.seen + 1] = t
        self.sum, self.count = self.sum + self.weight * self.u * h, #self.seen
        self.odd, self.word = self.count % 2 == 1, "t" .. t
    end,
}
END
write_file('adder.lua', $adder);

my $table = run_script('main.mabl',
    'model a = "adder.lua" { weight = 2; first_sum = 10; } model b = "adder.lua"; connect a.count -> b.u; run until 2 step 1;'
)->{table};
is_deeply [ map { cells($table, $_) } qw(a.sum a.count a.odd a.word b.sum) ],
    [ '10 12 14', '0 1 2', 'false true false', '- t0.0 t1.0', '0 0 1' ],
    'it has typed ports, parameters and state of its own';
like baton(qw(info adder.lua))->{out}, qr/^kind +Lua\n.*^  count +int .*^  weight +real +tunable +1$/ms,
    'info describes it';
like baton(qw(run adder.lua --end 3 --step 1))->{out}, qr/adder.sum += 3$/m, 'it runs alone';

my $main =
    'model source = "counter.fmu"; model old = "%s"; model sink = "relay.fmu"; connect source.clock -> old.u; connect old.sum -> sink.u; run until 6 step 1;';
for my $pair ([qw(counter.fmu adder.lua)], [qw(adder.lua counter.fmu)]) {
    my $run = run_with_transfers(sprintf($main, $pair->[0]),
        3, 'x.mabl' => qq{external model old; model new = "../$pair->[1]" { first_sum = old.sum; } swap old -> new;});
    is cells($run->{table}, 'sink.y'), '0 0 0 1 3 6 10', "$pair->[0] swaps for $pair->[1], with no bump";
}
my $carried = run_with_transfers(sprintf($main, 'adder.lua'),
    3, 'x.mabl' => 'external model old; model new = "../adder.lua" { weight = 10; } swap old -> new { carry state; }');
is cells($carried->{table}, 'new.count') . ', ' . cells($carried->{table}, 'new.sum'),
    '- - - - 4 5 6, - - - - 33 73 123', 'its state can be carried, tables and all';

my $inline = run_script('main.lua', <<'END');
local baton = require "baton"
local factor, calls = 3, 0
function scaled(x) return factor * x end
baton.model("m", { outputs = { y = 0 }, step = function(self) calls = calls + 1; self.y = scaled(calls); return calls == 3 and "stop" end })
baton.run { stop = 9, step = 1 }
print(calls)
END
is cells($inline->{table}, 'm.y') . ", $inline->{err}", "0 3 6 9, model 'm' asked to stop at t = 3\n",
    'a model can be a table in a script, and can stop the run';
like $inline->{out}, qr/\A0\n/, '... and works on copies of what it uses';

my @bad = (
    [ 2, 'return 1',                                  qr/must return a table that has a `step` function/ ],
    [ 2, 'return { step = print, input = {} }',       qr/a model has no field 'input'/ ],
    [ 2, 'return { step = print, inputs = { "u" } }', qr/inputs gives each name a start value/ ],
    [ 2, 'return { step = print, inputs = { u = 0 }, state = { u = 0 } }', qr/'u' is in both inputs and state/ ],
    [
        2,
        'return { step = print, outputs = { y = { type = "int", start = 0.5 } } }',
        qr/start value of 'y' is not of type int/
    ],
    [ 2, "return {\nstep = = }", qr/bad.lua:2:\d+: unexpected symbol/ ],
    [
        1,
        "return { outputs = { y = 0 },\nstep = function(self) self.z = 1 end }",
        qr/bad.lua:2:1: the model has no variable 'z'/
    ],
    [
        1,
        'return { outputs = { y = 0 }, step = function(self) self.y = "x" end }',
        qr/self.y must be of type real, not string/
    ],
);
for my $case (@bad) {
    write_file('bad.lua', $case->[1]);
    fails_with run_script('main.mabl', 'model m = "bad.lua"; run until 1 step 1;'), $case->[0], $case->[2],
        "$case->[2]";
}

subtest 'hooks' => sub {
    my $head = 'local baton = require "baton" local c = baton.model("c", "counter.fmu") ';
    my $out =
        sub ($text) { my $run = run_script('main.lua', "$head $text", '-q'); "$run->{out}$run->{err}" =~ s/\s+/ /gr };
    my $run = 'baton.run { stop = 5, step = 1 }';
    is $out->("baton.each_step(function(t) io.write(t, ':', c.count, ' ') end) $run"),
        '0:0 1:1 2:2 3:3 4:4 5:5 ', 'on each step';
    is $out->("baton.at(2.5, print) $run"),                  '3.0 ',     'at a time';
    is $out->("baton.when('c.count % 3 != 0', print) $run"), '1.0 4.0 ', 'when a condition turns true';
    is $out->("local h; h = baton.each_step(function(t) print(t) if t == 1 then h:cancel() end end) $run"), '0.0 1.0 ',
        'until cancelled';
    is $out->("baton.at(2, function() c.u = 10 end) $run print(c.sum)"), '32.0 ', 'a hook can set';
    is $out->(
        "baton.at(2, function() baton.swap(c, baton.model('d', 'adder.lua', { first_sum = c.sum })) end) $run print(c.sum)"
        ),
        '5.0 t = 2: swapped c for d ', '... and swap';
    is $out->("baton.at(2, baton.pause) print($run, c.count) print(baton.run(), c.count)"), 'true 2 false 5 ',
        '... and pause';
    is $out->("baton.at(2, function() baton.stop 'enough' end) $run print(c.count)"), '2 stopped by a script: enough ',
        '... and stop';
    fails_with run_script('main.lua', "$head\nbaton.at(2, function() error 'no' end) $run"), 1, qr/main.lua:2:1: no/,
        "its error is the run's";

    my $plain = 'model c = "counter.fmu"; run until 5 step 1;';
    my $came  = run_with_transfers($plain, 1,
        'x.lua' =>
            'local b = require "baton" local c = b.external "c" b.each_step(function(t) c.u = t < 3 and 2 or nil + 1 end)'
    );
    is "$came->{status} " . cells($came->{table}, 'c.sum'), '0 0 1 2 4 6 8',
        'one that came with a change may fail, and the run goes on';
    is events('hook failed')->[0]{step}, 3, '... with that in the journal';
};

done_testing;
