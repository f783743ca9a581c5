# A run that a program drives through the installed library gives what `baton run` does, and can be
# replayed and resumed. SEEDS=FIRST..LAST chooses other random scenarios.
use v5.36;
use Test::More;
use File::Path qw(make_path);
use Baton;
use Baton::Library;
use Baton::Scenarios;

copy_example('water-tank');
my $drive = compile("$ROOT/tests/library/drive.c");

sub drive (@calls) {
    my $run = run_program($drive, '-o results.csv', @calls);
    return $run->{status} ? "exit $run->{status}: $run->{err}" : $run->{out};
}

sub replays ($name, $status = 0) {
    write_file('again.csv', 'the replay wrote no results');
    my $run = baton(qw(replay results.journal -o again.csv));
    diag $run->{err} if $run->{status} ne $status;
    return is "$run->{status}\n" . read_file('again.csv'), "$status\n" . read_file('results.csv'), $name;
}

my ($system) = read_file("$ROOT/docs/ssp.md") =~ /^cat > tank.ssd <<'END'\n(.*?)^END$/ms;
write_file('tank.ssd', $system);
write_zip('tank.ssp', 'SystemStructure.ssd' => $system, map { $_ => read_file($_) } qw(tank.fmu controller.fmu));
write_file('times.json',  '{"endTime": 7}');
write_file('module.mabl', 'module Rates { real first(); }');
write_file('Rates.lua',   'return { first = function() return 3 end }');
write_file('user.mabl',   'Rates r = load("Rates"); model a = "ramp.fmu" { rate = r.first(); } run until 2 step 1;');

for my $case (
    ['leak.mabl'], ['leak.lua'], ['leak.json'], ['leak.json times.json'], ['tank.fmu'], ['module.mabl user.mabl'],
    [ 'tank.ssd',  '--step 0.1' ],
    [ 'tank.ssp',  '--step 0.1' ],
    [ 'leak.mabl', '--end 50', '--set leak_level=1.7', '--algorithm gauss-seidel' ])
{
    my ($files, @options) = @$case;
    write_file('own.csv', 'baton run wrote no results');
    baton('run', (map { split ' ' } $files, @options), qw(-o own.csv));
    like drive(@options, "load $files", 'step 1', 'run 0.5', 'run inf'), qr/\Aended at [\d.]+\n\z/, "$files @options runs";
    is read_file('results.csv'), read_file('own.csv'), '... as in baton run';
    replays('... and in a replay');
}

write_file('transfer/mitigate.mabl', read_file('changes/mitigate.mabl'));
baton(qw(run leak.mabl -o own.csv --transfer transfer --transfer-after 220));
write_file('bad.mabl', "external model tank;\nconnect tank.levl -> tank.valvecontrol;");
like drive('load leak.mabl', 'run 5', 'apply bad.mabl', 'apply none.mabl', 'apply tank.fmu', 'run 22',
    'apply changes/mitigate.mabl', 'run inf'),
    qr/\Arejected: bad.mabl:2:.*rejected: cannot read none.*rejected: tank.fmu is not a script.*ended at 40/s,
    'changes are rejected or taken';
is read_file('results.csv'), read_file('own.csv'), '... as from a transfer folder';
replays('... and replayed');
write_file('transfer/mitigate.mabl', read_file('changes/mitigate.mabl'));
drive('--transfer transfer', '--transfer-after 220', 'load leak.mabl', 'run 22', 'run 30', 'run inf');
is read_file('results.csv'), read_file('own.csv'), 'a transfer folder works too';
replays('... and is replayed');

make_models();
my ($first, $last) = ($ENV{SEEDS} // '1..10') =~ /(\d+)\D+(\d+)/;
for my $seed ($first .. $last) {
    my $scenario = scenario($seed);
    write_file('main.mabl',       $scenario->{main}   =~ s/APART//gr);
    write_file('random/new.mabl', $scenario->{change} =~ s/APART//gr);
    write_file('own.csv', 'baton run wrote no results');
    baton(qw(run main.mabl -o own.csv --transfer random --transfer-after), $scenario->{after});
    my $said = drive('load main.mabl', ('step 1') x $scenario->{after}, 'apply random/new.mabl', 'run inf');
    is read_file('results.csv'), read_file('own.csv'), "seed $seed, a step at a time, is as in baton run" or diag $said;
    replays('... and in a replay');
}

my $PAIR  = 'model a = "relay.fmu"; model c = "counter.fmu"; connect a.y -> c.u; real k = 0;';
my @calls = (
    "text $PAIR inject a.u = k when k > 0; run until 20 step 1;",
    'set a.offset 0.1', 'text model wrong = "none.fmu";', 'step 2', 'set a.u 0.30000000000000004', 'set a.y 1',
    'say a.text_in a "b"', 'step 3', 'set a.gain 2', 'change external model a; a.gain = a.gain * 3;', 'step 1',
    'change external model a; a.gain = 5;', 'set a.gain 7', 'step 1', 'set k 1e-3', 'text model r = "ramp.fmu";',
    'step 3');
like drive(@calls, 'get c.sum'), qr/c.sum = 5\.814/, 'values are set between steps and changes';
replays('... and a replay sets them in the same order, and ends where the program did');
is events('end')->[0]{outcome}, 'finished', '... which is no failure';
drive(@calls, 'run inf');
rename 'results.csv', 'whole.csv' or die "cannot rename: $!\n";
drive('--checkpoint run.ck', @calls);
like baton(qw(run --resume run.ck))->{err}, qr/t = 10: resumed/, 'the program resumes such a run';
is read_file('results.csv'), read_file('whole.csv'), '... and takes it to its end';
replays('... which is replayed too');

drive(@calls);
write_file('none.fmu', read_file('ramp.fmu'));
fails_with(baton(qw(replay results.journal)), 1, qr/call to load at step 0 cannot be repeated: it failed then/,
    'a replay fails if a call goes otherwise');
unlink 'none.fmu';

my $SWAP = 'model b = "ramp.fmu"; swap a -> b { swap when time >= 2; }';
is drive(qq{text model a = "ramp.fmu"; $SWAP run until 4 step 1;}, 'set a.u 1', 'step 1', 'set a.u 2', 'run 4', 'get b.x'),
    "b.x = 11\n", 'both models of a swap are given an input, before the start and after it';
replays('... also in a replay');

make_path('below');
drive('text model a = "ramp.fmu"; run until 4 step 1;', 'cd below', 'step 2', 'text model b = "../ramp.fmu";', 'run 4');
is cells(read_csv('results.csv'), 'b.x'), '- - - 1 2', 'the host may change its working folder';
replays('... and still be replayed');

sub troubled ($trouble, $at, $more = '') {
    return qq{text model c = "counter.fmu" $more { trouble = "$trouble"; trouble_at = $at; } run until 9 step 1;};
}
like drive(troubled('stop', 2), 'run inf', 'step 1', 'set c.u 2', 'change drop assert;'),
    qr/\A(stopped: model 'c'.*\n){2}invalid: the run cannot go on.*\nrejected: the run cannot go on/,
    "a model's stop is told apart";
replays('... and replayed');
like drive(troubled('fail', 2), 'run inf', 'step 1'), qr/\Afailed: .*gave up at 2.*failed: .*cannot go on/s,
    'so is its failure';
replays('... which fails a replay too', 1);
like drive(troubled('crash', 2, 'isolated'), 'run inf'), qr/\Afailed: .*its process crashed/,
    "an isolated model's crash is only a failure"
    unless is_sanitized();
like drive(troubled('fail', -1), 'step 1', 'set c.trouble_at 99', 'run inf'), qr/\Afailed: .*ended at 9\n\z/s,
    'a model that failed to start can be mended';
replays('... also in a replay');
like drive(qq{text model a = "ramp.fmu"; assert a.x != 2; run until 5 step 1;}, 'run inf', 'run inf'),
    qr/\Afailed: .*ended at 5\n\z/s, 'a run can go on after an assertion';
replays('... and so does its replay');
my $tried = 'change external model c; rehearse 3; model d = "counter.fmu"';
like drive(troubled('none', 0), 'step 2', qq{$tried { trouble = "fail"; trouble_at = 1; }}, "$tried;", 'run 4', 'get d.count'),
    qr/\Arejected: .*the rehearsal failed.*d.count = 2\n\z/s, 'a change can be rehearsed';

write_file('hooks.lua', <<~'END');
    local baton = require "baton"
    local a = baton.model("a", "ramp.fmu")
    baton.at(2, function() a.rate = 3 baton.pause() end)
    baton.run { stop = 4, step = 1 }
    END
is drive('load hooks.lua', 'run inf', 'run inf', 'get a.x'), "interrupted: interrupted\nended at 4\na.x = 8\n",
    'hooks are called, and can pause the run';
replays('... also in a replay');
write_file('exits.lua', read_file('hooks.lua') =~ s/baton.pause/os.exit/r);
is drive('load exits.lua', 'run inf'), "stopped: the script called os.exit\n", "a hook's os.exit only stops the run";
replays('... also in a replay');

my ($program) = read_file("$ROOT/docs/programs.md") =~ /^```mabl\n(.*?)^```$/ms;
write_file('plain.mabl', $program);
like drive('load plain.mabl', troubled('none', 0), 'apply plain.mabl'),
    qr/\Ainvalid: .*loop of its own.*\nrejected: .*loop of its own/, 'a plain program is refused';
write_file('offers/plain.mabl', $program);
is drive('--transfer offers', troubled('none', 0), 'run inf'), "ended at 9\n", '... also from a transfer folder';

my $journal = read_file('results.journal');
is drive('load bad.mabl'), 'invalid: ' . baton(qw(run bad.mabl))->{err}, 'an error is worded as the program words it';
is read_file('results.journal'), $journal, '... and a run that never starts leaves an earlier journal alone';
for my $case (
    [ '--ned 3',       qr/there is no option --ned; did you mean '--end'/ ],
    [ '--step x',      qr/--step takes a number above 0/ ],
    [ '--step',        qr/--step needs its H/ ],
    [ '--help',        qr/there is no option --help/ ],
    [ '--resume x.ck', qr/there is no option --resume/ ],
    [ '--overrun ask', qr/needs the terminal/ ],
    [ '--algorithm x', qr/--algorithm is/ ],
    [ '--set nope=1',  qr/nothing in the scenario is called 'nope'/ ])
{
    like drive($case->[0], 'load leak.mabl', 'step 1'), qr/\Ainvalid: .*$case->[1]/, "$case->[0] is refused";
}
like drive('-o missing/results.csv', 'load leak.mabl', 'run inf', 'run inf', 'finish'),
    qr/\A(failed: .*cannot write.*\n){3}\z/, 'results that cannot be written fail the run for good';
is_deeply temporary_files(), [], 'no temporary file is left';

done_testing;
