# replay, --checkpoint and --resume.
use v5.36;
use Test::More;
use File::Path qw(remove_tree);
use JSON::PP;
use Time::HiRes qw(sleep);
use Baton;

copy_example('water-tank');

sub replays ($name, $results = 'results') {
    my $replay = baton('replay', "$results.journal", '-o', 'again.csv');
    return ok($replay->{status} == 0 && read_file('again.csv') eq read_file("$results.csv"), $name)
        || diag $replay->{err};
}

subtest 'replay' => sub {
    my $run =
        start_baton(qw(run leak.mabl -o results.csv --transfer transfer --realtime=20 --end inf --set leak_level=1.55));
    wait_for_rows();
    my %changes = (
        '1.mabl' =>
            'external model controller, tank; model pi = "../pi.lua" { setpoint = tank.level / 2 + 0.7; } swap controller -> pi { revert within 0.5; } rehearse 1;',
        '2.mabl' => 'nonsense',
        '3.lua'  =>
            'local b = require "baton" local tank = b.external "tank" local seen = tank.level + b.time() b.each_step(function() tank.inflow = 1 + math.random() / seen / 10 end)',
    );
    for my $name (sort keys %changes) {
        drop($name, $changes{$name});
        $run->wait_for(qr/(took|rejected) transfer\/$name/);
        wait_for_rows(6);
    }
    $run->signal('INT')->finish;
    remove_tree('transfer');
    mkdir 'transfer';
    write_file('leak.mabl', 'gone');
    replays('repeats live changes bit for bit, from the journal alone');
    rename "again.$_", "second.$_" for qw(csv journal);
    replays("the replay's own journal does too", 'second');

    write_file('pi.lua', read_file('pi.lua') =~ s/gain = 2/gain = 3/r);
    fails_with baton(qw(replay results.journal)), 2, qr/pi.lua, the file of model 'pi', has changed since the run/,
        'a model that has changed is named';
    is baton(qw(replay results.journal --anyway))->{status}, 0, '... and can be used anyway';
    fails_with baton(qw(replay results.journal -o results.csv)), 2, qr/would overwrite the journal/,
        'the journal is not overwritten';
    fails_with baton(qw(replay results.csv)), 2, qr/results.csv:1: this is not a line of a journal/,
        'another file is refused';
    fails_with baton('replay', write_file('new.journal', qq[{"format":2,"event":"start"}\n])), 2, qr/journal format 2/,
        'so is a later format';
    copy_example('water-tank');

    baton(qw(run leak.json -o results.csv));
    write_file('leak.xml', '<events/>');
    replays('a fault file is in the journal too');
    copy_example('water-tank');
};

my %scenarios = (
    state   => [ 'leak.mabl', 'changes/mitigate.mabl' ],
    journal => [
        write_file(
            'hooked.lua',
            read_file('leak.lua') =~
                s/baton.run/local n = 0 baton.each_step(function() n = n + 1 baton.set("tank.inflow", 1 + n % 7 \/ 100) end) baton.run/r
        ),
        'changes/mitigate.mabl'
    ],
);
write_file('transfer/1.mabl', read_file('changes/mitigate.mabl'));
write_file('transfer/2.mabl',
    'external model tank; model pi = "../pi.lua"; connect tank.level -> pi.level; inject pi.valve = -pi.valve;');
srand 7;

for my $way (sort keys %scenarios) {
    subtest "resuming from the $way" => sub {
        my @run = ('run', $scenarios{$way}[0], qw(--transfer transfer --transfer-after 220 --end 60));
        baton(@run, '-o', 'whole.csv');
        my @service = (@run, qw(-o results.csv --checkpoint ck --checkpoint-every 0.1 --resume ck));
        my $story   = sub ($path) {
            [ map { "$_->{event} $_->{step}" } grep { $_->{event} !~ /end|resume/ } read_journal($path)->@* ]
        };

        for my $stop (100, 250, 350) {
            unlink 'ck', 'results.csv';
            my $first = start_baton(@service, '--realtime=40');
            wait_for_rows($stop);
            is $first->stop->{status}, 143, "SIGTERM after step $stop";
            is decode_json(read_file('ck'))->{step} + 1, scalar(read_csv('results.csv')->{rows}->@*),
                '... leaves a checkpoint of that step';
            like baton(qw(run --resume ck --transfer transfer --transfer-after 220))->{err}, qr/resumed, from .*$way/,
                '... from which it resumes';
            is read_file('results.csv'), read_file('whole.csv'), '... to the results of an uninterrupted run';
        }

        # The moments are meant to be random, so here a sleep is the point.
        for my $round (1 .. 3) {
            unlink 'ck', 'results.csv', 'results.journal';
            my $unreadable = 0;
            for (1 .. 6) {
                my $life = start_baton(@service, '--realtime=60');
                sleep rand 0.35;
                $life->signal('KILL')->finish;
                $unreadable++ unless eval { read_csv($_) for glob 'results.csv{,.part-*}'; read_journal() };
            }
            is $unreadable,               0, 'after each kill -9, results and journal are readable';
            is baton(@service)->{status}, 0, '... and it resumes';
            is read_file('results.csv'),  read_file('whole.csv'), '... to the same results';
            is_deeply $story->('results.journal'), $story->('whole.journal'), '... and the same journal';
        }
        replays('which can be replayed');
    };
}

subtest 'a change after the last checkpoint' => sub {
    unlink 'ck', 'results.csv';
    remove_tree('transfer');
    my $run = start_baton(qw(run leak.mabl -o results.csv --transfer transfer --checkpoint ck --realtime=10));
    wait_for_rows(5);
    drop('x.mabl', read_file('changes/mitigate.mabl'));
    wait_for(sub { read_file('results.journal') =~ /"swap"/ && -e 'ck' });
    $run->signal('KILL')->finish;
    my $step = events('transfer')->[0]{step};
    is baton(qw(run --resume ck --transfer transfer))->{status}, 0, 'is not lost';
    baton('run', 'leak.mabl', '-o', 'whole.csv', '--transfer', 'transfer', '--transfer-after', $step);
    is read_file('results.csv'), read_file('whole.csv'), '... nor made twice';
};

subtest 'models that cannot save their state' => sub {
    write_file('sly.lua', 'local n = 0 return { outputs = { y = 0 }, step = function(self) n = n + 1 self.y = n end }');
    for my $case ([ 'quirky.fmu', qr/cannot serialise/ ], [ 'sly.lua', qr/keeps some of its state outside `self`/ ]) {
        write_file('main.mabl', qq{model m = "$case->[0]"; run until 400 step 1;});
        baton(qw(run main.mabl -o whole.csv));
        unlink 'results.csv';
        my $run = start_baton(qw(run main.mabl -o results.csv --checkpoint ck --realtime=100));
        wait_for_rows(5);
        $run->stop;
        like baton(qw(run --resume ck))->{err}, qr/Repeating the first \d+ steps, because model 'm' .*$case->[1]/,
            "$case->[0] is replayed";
        is read_file('results.csv'), read_file('whole.csv'), '... to the same results';
    }
};

subtest 'resuming leaves other files alone' => sub {
    write_file('main.lua',  'local b = require "baton" b.model("m", "drift.lua") b.run { stop = 400, step = 1 }');
    write_file('drift.lua', <<'LUA');
return { outputs = { y = 0 }, parameters = { k = 1 }, state = { last = false },
    step = function(self) self.k = self.k + 1 self.y = (self.last or 0) + self.k self.last = self.y end }
LUA
    baton(qw(run main.lua -o whole.csv));
    unlink 'results.csv', 'ck';
    symlink 'real.csv', 'results.csv';
    my $run = start_baton(qw(run main.lua -o results.csv --checkpoint ck --realtime=20));
    wait_for(sub { -e 'ck' && -s 'real.csv' && -s 'results.journal' });
    fails_with baton(qw(run --resume ck)), 2, qr/another run is writing \S*results.journal/,
        'a run that is still going';
    $run->stop;
    write_file("first.$_", read_file($_)) for qw(ck results.journal);
    like baton(qw(run --resume ck -o -))->{out}, qr/\Atime,m.y\n\d.*\n400,\d+\n\z/s,
        'a stream gets a header and the rest';
    write_file($_, read_file("first.$_")) for qw(ck results.journal);
    like baton(qw(run --resume ck))->{err}, qr/from the models' saved state/, 'from state';
    ok -l 'results.csv', 'a link stays one';
    is read_file('real.csv'), read_file('whole.csv'),
        'a Lua model gets back its parameters, and state that changed type';
    unlink 'results.csv';
};

{
    local $ENV{STOP} = 2;
    write_file('moody.lua',
        'local b = require "baton" b.load "leak.mabl" b.run { stop = tonumber(os.getenv "STOP" or 1) }');
    baton(qw(run moody.lua -o moody.csv));
}
fails_with baton(qw(replay moody.journal)), 1, qr/ended after 10 steps, and the run took 20/,
    'a replay that falls short';

baton(qw(run leak.mabl -o stale.csv --checkpoint stale.ck));
baton(qw(run leak.mabl -o stale.csv --end 5));
fails_with baton(qw(run --resume stale.ck)), 2, qr/stale.ck is of an earlier run/,
    'a checkpoint whose files another run has taken';
fails_with baton(qw(replay stale.journal -o stale.journal)), 2, qr/would overwrite the journal/,
    'results in the journal';
fails_with baton(qw(run --resume nothing)),   2, qr/cannot read nothing/,           'a missing checkpoint';
fails_with baton(qw(run --resume leak.mabl)), 2, qr/leak.mabl is not a checkpoint/, 'another file';
is_deeply temporary_files(), [], 'no temporary file is left';
done_testing;
