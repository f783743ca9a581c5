# Periods, nodes, queues and the tree of names, as they run.
use v5.36;
use Test::More;
use Baton;

sub cells_of ($text, $name, @options) {
    my $run = run_script('main.mabl', $text, @options);
    return $run->{status} ? $run->{err} : cells($run->{table}, $name);
}

subtest 'periods' => sub {
    my $pair = 'model a = "counter.fmu" every 0.2; model b = "counter.fmu" every 0.3;';
    my $run  = run_script('main.mabl', "$pair run until 0.7;");
    is cells($run->{table}, 'time'),    '0 0.1 0.2 0.3 0.4 0.5 0.6 0.7', 'with no step, the rows fall on every period';
    is cells($run->{table}, 'a.count'), '0 0 1 1 2 2 3 3', 'a value shows when its step ends, and is held';
    is cells($run->{table}, 'b.count'), '0 0 0 1 1 1 2 2', 'periods need not be multiples';
    is cells_of('model a = "counter.fmu" every 1/60; run until 3000 step 1000;', 'a.count'), '0 60000 120000 180000',
        'nothing drifts';
    is cells_of('model a = "counter.fmu" every 0.3; model b = "counter.fmu"; run until 0.5 step 0.2;', 'b.clock'),
        '0 0.2 0.4 0.5', 'a model with no period takes the run\'s steps, and its short last one';
    is cells_of("$pair connect a.count -> b.u; run until 1.2 step 0.6;", 'b.sum'), '0 1 8',
        'models in no node exchange as their steps end';
    is cells_of("$pair connect a.count -> b.u; node p { a } node q { b } run until 1.2 step 0.6;", 'b.sum'), '0 0 6',
        'nodes exchange at the run\'s steps';
    is cells_of('model a = "counter.fmu" every 0.25; inject a.u = time; run until 1 step 1;', 'a.sum'), '0 1.5',
        'an injection is worked out at each step of its model';
    is cells_of(
        'model a = "counter.fmu" every 0.25; inject a.count = 0 when a.count > 2; run until 1 step 0.25;', 'a.count'
        ),
        '0 1 2 0 0', 'and one into an output sees the new value';
};

my $chain = 'model a = "counter.fmu"; model b = "relay.fmu"; model c = "relay.fmu"; connect a.count -> b.u;';
subtest 'nodes' => sub {
    my $with =
        sub ($nodes, $how = '') { cells_of("$chain connect b.y -> c.u $how; $nodes run until 3 step 1;", 'c.y') };
    is $with->('node n { a, b, c }'),                       '0 1 2 3', 'in order there is no delay';
    is $with->('node n { a, c, b }'),                       '0 0 1 2', 'out of order there is a step';
    is $with->('node n { a, b } node m { c }'),             '0 0 1 2', 'and between nodes';
    is $with->('node m { c } node n { a, b }', 'observed'), '0 1 2 3', 'unless the connection is observed';
    is $with->('node l { a } node n { b } node m { c }'),   '0 0 0 1', 'delays add up';
    like $with->('node n { a, b } node m { b }'), qr/1:\d+: 'b' is already in node 'n'/, 'one node each';
    like $with->('node n { a } node n { b }'),    qr/already a node 'n', from line 1/,   'one statement each';
    like $with->('node main { a }'),              qr/choose another name/,               'main is taken';
    like $with->('node n { a, bb }'),             qr/no model 'bb'; did you mean 'b'/,   'a misspelt model';
    like $with->('', 'observed'), qr/both of these models are in none/, 'an observed connection needs nodes';
    like $with->('node n { a, b } node m { c } connect c.y -> a.u observed;', 'observed'),
        qr/would deadlock.*m waits for n, as c.u observes b.y\n.*n waits for m, as a.u observes c.y/s,
        'a circuit of observed connections is refused';
    like $with->('every 0 { a }'),           qr/a period must be greater than 0/, 'a period of 0';
    like $with->('every 1e-13 { a }'),       qr/no common tick/,                  'one too short to count';
};

write_file('burst.lua', <<'END');
return { outputs = { n = 0, word = "" }, step = function(self, h, t)
    if self.n < 4 then self.n = self.n + 1; self.word = "w" .. math.floor(self.n) end
end }
END
subtest 'queues' => sub {
    my $pair = 'model w = "burst.lua" every 0.1; model r = "relay.fmu" every 1;';
    is cells_of("$pair connect w.n -> r.u; run until 6 step 1;", 'r.y'), '0 0 4 4 4 4 4', 'a slow reader misses values';
    is cells_of("$pair connect w.n -> r.u queued; run until 6 step 1;", 'r.y'), '0 0 1 2 3 4 4',
        'unless they are queued';
    is cells_of(
        'model a = "counter.fmu" every 1; model r = "relay.fmu"; connect a.count -> r.u'
            . "$_; inject r.int_in = 9 when r.u >= 1; run until 4 step 1;",
        'r.int_out'
        ),
        '0 0 0 9 9', "a condition sees the value that was last given$_"
        for '', ' queued';
    is cells_of(
        "$pair connect w.word -> r.text_in queued; node a { w } node b { r } run until 6 step 1;", 'r.text_out'
        ),
        '- - w1 w2 w3 w4 w4', 'also strings, and between nodes';
    like cells_of(
        'model w = "counter.fmu" every 0.001; model r = "relay.fmu" every 1; connect w.count -> r.u queued; run step 1;',
        'r.y'
        ),
        qr/at t = 101 more than 100000 events wait for r.u/, 'a reader that can never catch up fails the run';
    my $run = run_with_transfers("$pair connect w.n -> r.u queued; run until 6 step 1;",
        2, 'a.mabl' => 'external model r; model x = "../relay.fmu";');
    is cells($run->{table}, 'r.y'), '0 0 1 2 3 4 4', 'a transfer loses none';
};

write_file('radar.lua',
          'return { inputs = { tank_count = 0, fighter_count = 0, count = 0 }, outputs = { all = 0 },'
        . ' step = function(self) self.all = self.tank_count + 100 * self.fighter_count + 10000 * self.count end }');
subtest 'the tree of names' => sub {
    my $base = 'model t = "counter.fmu"; model radar = "radar.lua"; publish t -> vehicle.tank;';
    is cells_of("$base subscribe vehicle -> radar; run until 3 step 1;", 'radar.all'), '0 0 1 2',
        'a parent stands for its children';
    is cells_of("$base subscribe vehicle.tank -> radar; run until 2 step 1;", 'radar.all'), '0 0 10000',
        'inputs are named from the branch';
    is cells_of("$base subscribe vehicle.tank.count -> radar.fighter_count; run until 2 step 1;", 'radar.all'),
        '0 0 100', 'a leaf feeds any input';
    my $run = run_with_transfers("$base subscribe vehicle -> radar; run until 4 step 1;",
        2, 'a.mabl' => 'external model t; model f = "../counter.fmu"; publish f.count -> vehicle.fighter.count;');
    is cells($run->{table}, 'radar.all'), '0 0 1 2 103', 'a later publisher reaches the subscriber';
    like run_script('main.mabl', "$base subscribe vehicel -> radar; run until 1 step 1;")->{err},
        qr/nothing is published under 'vehicel' yet; did you mean 'vehicle'/, 'a misspelt name';
    like cells_of("$base subscribe vehicle -> radar.count; run until 1 step 1;", 'x'), qr/two sources/,
        'a branch into one input';
    like cells_of("$base publish t.sum -> vehicle.tank.count; run until 1 step 1;", 'x'),
        qr/already published, by t.count/, 'a name twice';
};

subtest 'changes' => sub {
    my $main =
        'model a = "counter.fmu" every 0.3; model b = "counter.fmu" every 0.07; connect a.sum -> b.u; node n { b } run until 1.2 step 0.1;';
    run_script('main.mabl', $main);
    my $plain = read_file('results.csv');
    run_with_transfers($main, 4, 'a.mabl' => 'external model a;');
    is read_file('results.csv'), $plain, 'a transfer in the middle of a model\'s step changes nothing';
    my $run = run_with_transfers($main, 4, 'a.mabl' => 'external model a; every 0.25 { a }');
    is cells($run->{table}, 'a.clock'), '0 0 0 0.3 0.3 0.3 0.6 0.6 0.75 0.75 1 1 1',
        'a new period is reached by a short step';
    $run = run_with_transfers($main, 4, 'a.mabl' => 'external model a; model c = "../counter.fmu"; swap a -> c;');
    is cells($run->{table}, 'c.count'), '- - - - - 0 0 0 0 1 1 1 2',
        'a successor has the period, and waits for a multiple of it';
    is baton(qw(replay results.journal -o again.csv))->{status} . read_file('again.csv'),
        '0' . read_file('results.csv'), 'it replays';
    $run = run_with_transfers('model a = "counter.fmu"; run until 0.8 step 0.1;',
        3, 'a.mabl' => 'external model a; every 0.2 { a }');
    is cells($run->{table}, 'a.count'), '0 1 2 3 4 4 5 5 6', 'a run with no schedule can be given one';
    $run = run_script('main.mabl',
              'model a = "counter.fmu" every 0.2 { trouble = "fail"; trouble_at = 0.4; } model b = "counter.fmu";'
            . ' swap a -> b { on failure; } run until 1 step 0.1;');
    like "$run->{status} $run->{err}", qr/^0 .*b takes over, as model 'a' failed to step at t = 0.4/s,
        'a fallback takes over';
};

subtest 'in the middle of a step' => sub {
    is cells_of(
        'model a = "counter.fmu" every 1 { trouble = "stop"; trouble_at = 1; } run until 5 step 0.5;', 'a.count'
        ),
        '0 0 1 1 2', 'a model that asks to stop ends the run when its step ends';
    my $system = 'model a = "counter.fmu" every 0.3; model z = "relay.fmu"; connect a.count -> z.u;';
    is cells_of(
        "$system model c = \"counter.fmu\"; swap a -> c { step when time >= 0.4; carry state; } run until 1.5 step 0.1;",
        'z.y'
        ),
        cells_of("$system run until 1.5 step 0.1;", 'z.y'), 'state that is carried over shows no sooner';
    is cells_of(
        'model w = "counter.fmu" every 0.1; model r = "relay.fmu" every 0.2; model s = "relay.fmu"; connect w.count -> r.u queued;'
            . ' swap r -> s { step when time >= 1; } run until 1.6 step 0.2;',
        's.y'
        ),
        '0 0 0 0 0 0 5 6 7', 'a successor takes over the queue';
    is cells_of('model a = "counter.fmu" every 0.1; run until 0.25 step 0.1; run until 0.55;', 'a.count'),
        '0 1 2 2 4 5 6', 'after a stage that ends between steps, the periods shift with the steps';
};

subtest 'a checkpoint in the middle of steps, with events waiting' => sub {
    my $text = 'model w = "counter.fmu" every 0.03; model r = "counter.fmu" every 0.07; connect w.count -> r.u queued;'
        . ' node n { r } inject w.sum = -w.sum; run until 4 step 0.01;';
    run_script('main.mabl', $text);
    my $whole = read_file('results.csv');
    unlink 'results.csv', 'results.journal';
    my $run = start_baton(qw(run main.mabl -o results.csv --realtime --checkpoint state));
    wait_for_rows(20);
    $run->stop;
    like read_file('state'), qr/"cadence"/, 'it holds the schedule';
    is baton(qw(run --resume state))->{status} . read_file('results.csv'), "0$whole",
        'the results are those of an unbroken run';
};

subtest 'Lua' => sub {
    my $run = run_script('main.lua', <<'END');
local baton = require "baton"
local w = baton.model("w", "burst.lua", {}, { every = 0.1 })
baton.model("r", "relay.fmu")
baton.every(1, "r")
baton.node("both", { w, "r" })
baton.publish(w, "burst")
baton.subscribe("burst.n", "r.u", { queued = true })
baton.connect("w.word", "r.text_in", { queued = true })
baton.require_latency("w.n", "r.u", 0)
baton.require_coincident("r.u", "r.text_in")
baton.run { stop = 3, step = 1 }
END
    is $run->{err} . cells($run->{table}, 'r.y'), '0 1 2 3', 'has every statement';
};

is cells_of(
    'real node = 1; real every = 2; real require = node + every; model a = "relay.fmu" { offset = require; } run until 1 step 1;',
    'a.y'
    ),
    '3 3', 'the keywords are still good names';

done_testing;
