# The prompt, on a real pseudo-terminal and on a pipe.
use v5.36;
use Test::More;
use Baton;

copy_example('water-tank');

my $repl = start_on_terminal('-o', 'results.csv');
like $repl->enter('help'), qr/load FILE.*save FILE/s, 'help';
is $repl->enter('model tank = "tank.fmu"'),               'baton> ', 'a MaBL statement needs no semicolon';
is $repl->enter('model controller = "controller.fmu" {'), '... ',    'an entry can go on';
is $repl->enter('maxlevel = 1.8; }'),                     'baton> ', '... over several lines';
like $repl->enter('connect tank.levl -> controller.level'),
    qr/\[\d\]:1:14: model 'tank' has no variable 'levl'; did you mean 'level'.*\^/s, 'an error comes at once';
$repl->enter("conn\ttank.lev\t -> contr\tlev\t");
$repl->enter('baton.connect("controller.valve", "tank.valvecontrol")');
like $repl->enter('show'), qr/^connect tank.level -> controller.level;\nconnect controller.valve/m,
    'names complete, and Lua mixes in';
$repl->type("controller.m\t")->wait_for(qr/controller.maxlevel +controller.minlevel/, 'out');
pass 'the choices are listed';
$repl->type("\x03")->wait_for(qr/\nbaton> \z/, 'out');

is $repl->enter('step 5'),     't=0.5> ',      'step';
is $repl->enter('tank.level'), "0.5\nt=0.5> ", 'get';
is $repl->enter("\e[A\e[A"),   't=1> ',        'history';
$repl->enter('tank.inflow = 0.5');
is $repl->enter('run until 2'), 't=2> ', 'run until';
like $repl->enter('tank.level > 1.4 && tank.level < 1.6'), qr/^true/, 'set';
$repl->enter($_) for 'function twice(x)', '  return 2 * x', 'end';
$repl->enter('real most = twice(1.5);');
like $repl->enter('print(most, ("%.1f"):format(most))'), qr/^3\t3.0/,      'MaBL and Lua share functions and variables';
like $repl->enter('error("oops")'),                      qr/oops.*t=2> /s, 'a Lua error does not end it';
$repl->enter('assert tank.level < 1.7');
like $repl->enter('run until 9'), qr/assertion failed at t = 2.\d.*t=2.\d> /s, 'nor does a failed assertion';
$repl->enter('drop assert');
$repl->enter('model pi = "pi.lua"');
$repl->enter('swap controller -> pi');
like $repl->enter('run until 30'), qr/swapped controller for pi/, 'swap';
like $repl->enter('plot tank.level last 20'), qr/tank.level\n.*\xE2[\xA0-\xA3].*t = 10 +30\n/s,
    'a plot in the terminal';

$repl->enter('baton.at(40, function() print "far enough" end)');
$repl->type("run\r")->wait_for(qr/far enough/, 'out');
like $repl->type("\x03")->prompt, qr/paused at t = [\d.]+\r?\n/, 'Ctrl-C pauses a run';
$repl->type("io.write('spin', 'ning') while true do end\r")->wait_for(qr/spinning/, 'out');
$repl->type("\x03")->prompt;
$repl->enter('step 3');
like $repl->enter('save session.lua'),  qr/saved session.lua/, '... and Lua; and it goes on';
like $repl->enter('save session.mabl'), qr/MaBL cannot say `baton.connect.*save this as .lua/, 'MaBL cannot hold Lua';
is $repl->type("\x04")->finish->{status}, 0, 'Ctrl-D leaves';

is baton(qw(run session.lua -o saved.csv))->{status}, 0, 'the saved script runs';
ok read_file('saved.csv') eq read_file('results.csv'), '... and gives the same results';
baton(qw(replay results.journal -o again.csv));
ok read_file('again.csv') eq read_file('results.csv'), 'so does the journal';

$repl = start_on_terminal('repl', 'leak.mabl', '-o', 'results.csv', '--realtime=20');
like $repl->type("\e[A")->wait_for(qr/save \S+/, 'out'), qr/save session.mabl/, 'history outlives the session';
$repl->type("\x03")->wait_for(qr/\nbaton> \z/, 'out');
is $repl->enter('leak_level'), "1.6\nbaton> ", 'a file is loaded, and not run';
is $repl->enter('reset'),      'baton> ',      'reset';
like $repl->enter('show'), qr/no models yet/, '... starts again';
$repl->enter($_)
    for 'model t = "tank.fmu" { inflow = 2; }', 'inject t.valvecontrol = 1', 'when t.level > 1', 'step 2',
    't.inflow = 3', 't.level';
$repl->type("run step 0.05\r");
wait_for_rows(8);
$repl->type("\x03")->prompt;
$repl->enter('save typed.mabl');
$repl->type("quit\r")->finish;
baton(qw(run typed.mabl -o saved.csv));
is read_file('saved.csv'), read_file('results.csv'), 'a session in MaBL saves as MaBL';

my $piped = piped(<<'END');
load normal.mabl
nonsense here
for i = 1, 2 do
    baton.step(10)
    print(baton.time())
end
run
time
step
time
model c = "counter.fmu" { trouble = "fail"; trouble_at = -1; }
step
c.trouble = "none"
step
c.count
END
is "$piped->{status} $piped->{out}", "0 1\n2\n40\n40.1\n1\n", 'it reads a pipe, with no prompts';
like $piped->{err},           qr/\[2\]:1:\d+: .*'c' failed to initialise/s, '... where errors do not end it either';
like piped('print(1')->{err}, qr/\)' expected/, 'an entry that the input cuts short is an error';

write_file('own.lua', 'require("baton").load("own.lua")');
like piped("load own.lua\nsave own.lua\n")->{err}, qr/own.lua loads itself.*own.lua was loaded here/s,
    'a script cannot load itself, nor be saved over';
is piped(qq{model c = "counter.fmu";\nc.weight = 1.5 // 2\nc.weight\n})->{out}, "1.5\n",
    'a comment after a value is no division';

done_testing;
