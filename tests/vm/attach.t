# --control and attach.
use v5.36;
use Test::More;
use IO::Socket::UNIX;
use Baton;

copy_example('water-tank');

my $twin = start_baton(qw(run leak.mabl -o results.csv --control twin.sock --realtime=20 --end inf));
wait_for_rows();
is sprintf('%o', (stat 'twin.sock')[2] & 0o777), '600', 'the socket is for its owner alone';
fails_with baton(qw(run leak.mabl --control twin.sock)), 2, qr/another run is listening/, '... and for one run';
fails_with baton(qw(run leak.mabl --control leak.xml)),  2, qr/is not a socket/,          'no file is overwritten';
fails_with baton(qw(attach nowhere.sock)), 2, qr/cannot attach to nowhere.sock/,          'a wrong path is an error';

my $prompt = start_on_terminal(qw(attach twin.sock));
like $prompt->enter('leak_level'), qr/^1.6\nt=[\d.]+ live> /,                 'a prompt reads the running twin';
like $prompt->enter('print(("amqp://u:secret@h"):reverse())'), qr/h\@terces/, '... and passes on what is typed';
my ($paused) = $prompt->enter('pause') =~ /t=([\d.]+) paused> /;
like $prompt->enter('step 3'),                       qr/t=@{[ $paused + 0.3 ]} paused> /,   'it can pause and step';
like $prompt->enter("contr\tmaxl\t = 1.9"),          qr/took an entry at prompt 1/,         '... complete and set';
like $prompt->enter('run until ' . int $paused + 3), qr/t=@{[ int $paused + 3 ]} paused> /, '... and run to a time';
$prompt->type("run until 9999\r");
wait_for_rows(5);
like $prompt->type("\x03")->prompt,     qr/paused> /,              'Ctrl-C pauses';
like $prompt->enter('run'),             qr/live> /,                'run lets it go';
like $prompt->enter('plot tank.level'), qr/tank.level\n.*t = 0 /s, 'it plots';
like $prompt->enter('connect tank.level -> nobody.u'), qr/rejected an entry.*there is no model 'nobody'/s,
    'a bad change is rejected';
like $prompt->enter('model c = "counter.fmu" { trouble = "fail"; trouble_at = -1; }'), qr/rejected an entry.*gave up/s,
    'so is a model that cannot start';
like $prompt->enter('{ model pi = "pi.lua" { setpoint = tank.level; } swap controller -> pi; rehearse 2; }'),
    qr/swapped controller for pi/,
    'braces make one change';
$prompt->enter('target = 1.2');
$prompt->enter('baton.each_step(function() pi.setpoint = target end)');
wait_for_rows(5);
$prompt->enter('target = 1.3 + tank.level / 100');
like $prompt->enter('while true do end'), qr/stopped after 0.1 s/, 'with a hook, an entry gets only a moment';
wait_for_rows(5);

subtest 'other clients' => sub {
    like piped("pi.setpoint > 1.3\n", qw(attach twin.sock))->{out}, qr/\Atrue\n\z/,
        'attach reads a pipe, beside the first';
    my $silent = IO::Socket::UNIX->new(Peer => 'twin.sock');
    print {$silent}
        qq[not json\n{"hello":"/"}\n{"enter":"baton.each_step(function() print(('x'):rep(1e5)) end)"}\n{"enter":];
    $twin->wait_for(qr/took an entry at prompt 3/);
    wait_for_rows(40);
    pass 'one that never reads does not hold up the run';

    my $spinning = start_baton(qw(attach twin.sock))->type("while true do end\n");
    my $dying    = start_on_terminal(qw(attach twin.sock));
    $dying->enter('pause');
    $dying->signal('KILL')->finish;
    wait_for_rows(5);
    pass 'nor does one that loops, or dies while it has paused';
    $spinning->signal('KILL')->finish;
    $prompt->type("baton.stop()\r");
};

is $twin->finish->{status}, 0, 'a prompt can stop the run';
like $prompt->finish->{out}, qr/The run has ended/, '... and is told when it ends';
ok !-e 'twin.sock', 'the socket is removed';
my $replay = baton(qw(replay results.journal -o again.csv -q));
ok read_file('again.csv') eq read_file('results.csv'), 'what was typed replays bit for bit' or diag $replay->{err};

$twin = start_baton(qw(run leak.mabl -o killed.csv --control twin.sock --realtime));
wait_for_rows(1, 'killed.csv');
$twin->signal('KILL')->finish;
is baton(qw(run leak.mabl --control twin.sock))->{status}, 0, 'a socket that a killed run left is replaced';

my $sturdy = start_baton(qw(run leak.mabl -o sturdy.csv --control sturdy.sock --realtime=20 --end inf));
wait_for_rows(2, 'sturdy.csv');
like piped(qq{model c = "counter.fmu" { trouble = "exit"; trouble_at = -1; }\n}, qw(attach sturdy.sock))->{err},
    qr/rejected an entry.*as it was prepared/s,
    'a typed model that would end the process is rejected';
wait_for_rows(2, 'sturdy.csv');
is $sturdy->stop->{status}, 143, '... and the twin goes on';

done_testing;
