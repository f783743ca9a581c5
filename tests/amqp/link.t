# The amqp model against a real broker: which messages it takes, what it sends, and how it connects.
use v5.36;
use Test::More;
use Baton;
use Baton::Broker;

BEGIN { *at = \&Baton::Broker::at }

my $tls_port = Baton::Broker::free_port();
mkdir 'broker';
for my $name (qw(broker other)) {
    Baton::Process->start(qw(openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost),
        '-keyout', "$name.key", '-out', "$name.pem")->finish;
}
write_file('broker/extra.conf',
    "listeners.ssl.default = 127.0.0.1:$tls_port\nssl_options.certfile = $ENV{HOME}/broker.pem\nssl_options.keyfile = $ENV{HOME}/broker.key\n"
);
my $broker = Baton::Broker->start;
my ($password) = $broker->{url} =~ /:(\w+)@/;

# Runs a link whose queue already has the messages.
sub fed ($body, $rest, @messages) {
    state $count = 0;
    my $key = 'in' . ++$count;
    $broker->make_queue($key);
    $broker->publish($key, @messages);
    return run_script('t.mabl', qq{model l = amqp { queue = "$key"; routingkey = "$key"; $body } $rest}, '-q');
}

subtest 'equation 1' => sub {
    my $run = fed(
        'maxage = 1.5; output real x; output int n;',
        'run until 4 step 1;',
        at(0,    '"x": 0, "n": 0'),
        at(0.5,  '"x": 1'),
        at(1,    '"x": 2, "n": 1.9, "other": []'),
        at(2.5,  '"x": 3, "n": 2'),
        at(4.25, '"x": 4'));
    is cells($run->{table}, 'l.x') . ';' . cells($run->{table}, 'l.n'), '0 2 2 3 3;0 1 1 2 2',
        'the newest value that is not in the future';
    fed('maxage = 0; output real x;', 'run until 99 step 1;', map { at($_, qq{"x": $_}) } 0 .. 99);
    like baton(qw(replay results.journal))->{out}, qr/l.x = 99\n/, 'also in a replay that writes no rows';
    $run = fed(
        'maxage = 0.5; timeout = 0.5; output real x;',
        'run until 4 step 1;',
        at(0,    '"x": 0'),
        at(0.5,  '"x": 1'),
        at(1.25, '"x": 2'),
        at(3,    '"x": 3'));
    is cells($run->{table}, 'l.x'), '0 1', 'one that is too old is not used';
    fails_with $run, 1, qr/at t = 1: no recent enough value of 'x' came in 0.5 s .*later ones did/,
        '... and the wait has an end';
    baton(qw(replay results.journal -o again.csv));
    is read_file('again.csv'), read_file('results.csv'), '... as it has in a replay';
    $run = fed(
        'maxage = 0.5; gaps = "hold"; output real x;',
        'log l.x, l.status.stale; run until 3 step 1;',
        at(0, '"x": 0'),
        at(3, '"x": 3'));
    is cells($run->{table}, 'l.x') . ';' . cells($run->{table}, 'l.status.stale'), '0 0 0 3;false true true false',
        'a gap can be held across';
};

my $run = fed(
    'maxage = 0; lookahead = 1; output real x;',
    'log l.x, l.status.late; run until 3 step 1;',
    map { at($_, qq{"x": $_}) } 0,
    2, 3, 1
);
is cells($run->{table}, 'l.x'), '0 1 2 3', 'messages are put in order';
$run = fed('lookahead = 1; output real x;', 'run until 1 step 1;', map { at($_ / 4, qq{"x": $_}) } 0 .. 4);
cmp_ok column($run->{table}, 'l.x')->[1], '<=', 1, 'with a lookahead it takes no more than it needs';
$run = fed(
    'maxage = 0; queueupperbound = 2; output int n;',
    'log l.n, l.status.consumed; run until 300 step 1;',
    map { at($_, qq{"n": $_}) } 0 .. 300
);
is "@{ $run->{table}{rows}[-1] }", '300 300 301', 'a small queue loses nothing';

$run = fed(
    'maxage = 0; max_message = 200; output real x; output bool b; output string s;',
    'log l.x, l.b, l.s, l.status.skipped; run until 1 step 1;',
    at(0, '"x": 1, "b": 1, "s": "a"'),
    'nonsense',
    '[1]',
    '{"x": 5}',
    '{"time": "noon", "x": 5}',
    at(0.5, '"x": "5"'),
    at(0.5, '"b": 2'),
    at(0.5, '"s": "' . 'x' x 200 . '"'),
    '{"internal_status": "ready"}',
    '{"time": "2026-01-01T05:30:01.000000001+05:30", "x": 2, "b": false, "s": "é"}'
);
is "@{ $run->{table}{rows}[-1] }", '1 2 false é 7', 'bad messages are counted and skipped, and a zone is honoured';
is scalar(() = $run->{err} =~ /a message is skipped/g), 4, '... and each kind is reported once';

subtest 'what it sends' => sub {
    $broker->make_queue('data.from_cosim');
    my $ports = 'input real x; input int n; input bool b; input string s; x = 0.1 + 0.2; n = 3; b = true; s = "a\"b";';
    run_script('t.mabl',
        "model l = amqp { $ports } run until 0.2 step 0.1; l.mute = true; step;" =~ s/until 0.2/until 0.2 horizon 1/r);
    my ($ready, @sent) = $broker->take_all('data.from_cosim')->@*;
    is $ready->{internal_status}, 'ready', 'first that it is ready';
    is join('|', map { "@$_{qw(x n b s simstep)}" } @sent), join('|', map { qq{0.3 3 1 a"b ${_}00.000000} } 1, 2),
        'then its inputs at each step, unless it is muted';
    ok $sent[0]{x} == 0.1 + 0.2 && $sent[0]{time} =~ /^\d{4}-\d\d-\d\dT[\d:]{8}\.\d{3}\+00:00$/,
        '... to the last digit, and with the time';
    run_script('t.lua',
        'local b = require "baton" b.model("l", "amqp", { howtosend = false, inputs = { u = "real", v = "real" } }) b.inject("l.u", "time") b.run { stop = 2, step = 1 }'
    );
    is join('|', map { join ' ', sort keys %$_ } $broker->take_all('data.from_cosim')->@[ 1, 2 ]),
        'simstep time u v|simstep time u', 'or only those that changed';
};

subtest 'a swap, a cut connection and a restart lose nothing and repeat nothing' => sub {
    $broker->make_queue('commands');
    my $port = Baton::Broker::free_port();
    my ($proxy, $url) = $broker->proxy($port);
    write_file('main.mabl', <<"END");
model l = amqp { url = "$url"; routingkey = "n"; routingkey.from_cosim = "commands"; maxage = 0; output real n; input real y; }
model old = "relay.fmu"; connect l.n -> old.u; connect old.y -> l.y; log l.n, l.status.consumed, old.y; run until 60 step 1;
END
    write_file('transfer/swap.mabl',
        'external model old; model new = "../relay.fmu" { gain = -1; } swap old -> new; rehearse 3;');
    my $twin = start_baton(qw(run main.mabl -o results.csv --transfer transfer --transfer-after 10));
    Baton::Process->start('amqp-consume', '-u', $broker->{url}, qw(-q commands -c 1 cat))->finish;
    $broker->publish('n', map { at($_, qq{"n": $_}) } 0 .. 30);
    wait_for(sub { read_file('results.csv') =~ /^30,/m });

    # They may still be on their way through the proxy.
    my $commands =
        Baton::Process->start('amqp-consume', '-u', $broker->{url}, qw(-q commands -c 30 cat))->finish->{out};
    is join(' ', map { $_ / 1000 } $commands =~ /"simstep": ?"([\d.]+)"/g), "@{[ 1 .. 30 ]}",
        'one command a step, and none from the rehearsal';
    $proxy->signal('KILL')->finish;
    $twin->wait_for(qr/connection to \S+ was lost/);
    $broker->publish('n', map { at($_, qq{"n": $_}) } 31 .. 60);
    ($proxy) = $broker->proxy($port);
    my $ended = $twin->finish;
    is "$ended->{status} " . cells(read_csv('results.csv'), 'l.status.consumed'), "0 @{[ 1 .. 61 ]}",
        'one message a step';
    is join(' ', map { $_->{event} } grep { $_->{event} =~ /link|swap/ } read_journal()->@*), 'swap link down link up',
        'the journal has it all';
    unlike read_file('results.journal') . $ended->{err}, qr/$password/, '... but for the password';
    local $ENV{BATON_AMQP_URL} = 'amqp://127.0.0.1:' . Baton::Broker::free_port();
    is baton(qw(replay results.journal -o again.csv))->{status} . read_file('again.csv'),
        '0' . read_file('results.csv'), 'it replays with no broker';
};

subtest 'a resumed run goes on with its queue' => sub {
    $broker->make_queue('kept');
    $broker->publish('kept', map { at($_, qq{"n": $_}) } 0 .. 5);
    write_file('main.mabl',
        'model l = amqp { queue = "kept"; routingkey = "kept"; maxage = 0; output real n; } run until 10 step 1;');
    unlink 'results.csv';
    my $twin = start_baton(qw(run main.mabl -o results.csv --checkpoint ck));
    wait_for(sub { read_file('results.csv') =~ /^5,/m });
    is $twin->stop->{status}, 143, 'a signal ends the wait';
    $broker->publish('kept', map { at($_, qq{"n": $_}) } 6 .. 10);
    baton(qw(run --resume ck));
    is cells(read_csv('results.csv'), 'l.n'), '0 1 2 3 4 5 5 7 8 9 10', 'whose step keeps the values that there were';
};

subtest 'what a run has not used stays in its queue' => sub {
    $broker->make_queue('backlog');
    $broker->publish('backlog', map { at($_, qq{"n": $_}) } 0, 9, 1 .. 8);
    run_script('t.mabl', 'model l = amqp { queue = "backlog"; maxage = 0; output real n; } run until 3 step 1;');
    is join(' ', sort map { $_->{n} } $broker->take_all('backlog')->@*), '4 5 6 7 8 9', 'and only that';
};

$run = fed(
    'maxage = 0; gaps = "hold"; timeout = 0.5; output real x;',
    'run until 5 step 1;',
    at(0,   '"x": 0'),
    at(1e9, '"x": 9'),
    at(1,   '"x": 1'));
is cells($run->{table}, 'l.x'), '0 1', 'one wrong date is not taken for the end of a gap';

$broker->make_queue('held');
fed(
    'maxage = 0; gaps = "hold"; output real x;',
    'model o = amqp { routingkey.from_cosim = "held"; input real u; } connect l.x -> o.u; run until 5 step 1;',
    map { at($_, qq{"x": $_}) } 0,
    1, 4, 5
);
is join(' ', map { $_->{u} // () } $broker->take_all('held')->@*), '0 4', 'a gap holds back the commands of every link';

$run = fed(
    'maxage = 0; output real x;',
    'model sync = osa { threshold = 0.001; jump = 3; } log l.x; run until 600 step 1 realtime 1000000;',
    map { at($_, qq{"x": $_}) } 0 .. 600
);
cmp_ok scalar $run->{table}{rows}->@*, '<', 600, 'a twin that is behind jumps through its data';
is cells($run->{table}, 'l.x'), cells($run->{table}, 'time'), '... and takes the value of each point';

subtest 'swapping a link for another' => sub {
    $broker->make_queue($_) for qw(first second orders);
    $broker->publish('first',  map { at($_, qq{"n": $_}) } 0 .. 9);
    $broker->publish('second', map { at($_, qq{"n": $_}) } 2 .. 9);
    my $link = sub ($queue) {
        qq{amqp { queue = "$queue"; routingkey.from_cosim = "orders"; maxage = 0; output real n; input real u; }};
    };
    my $swap = sub ($folder, $change) {
        write_file("$folder/swap.mabl", "external model l; model k = $change");
        run_script('t.mabl', 'model l = ' . $link->('first') . ' run until 9 step 1;',
            '--transfer', $folder, qw(--transfer-after 2));
    };
    my $ran = $swap->('waits', $link->('second') . ' swap l -> k { step when time >= 4; swap when time >= 6; }');
    is join(' ', sort map { $_->{simstep} ? $_->{simstep} / 1000 : () } $broker->take_all('orders')->@*),
        "@{[ 1 .. 9 ]}",
        'only the live one sends';
    is column($ran->{table}, 'k.n')->[-1], 9, 'one that had to wait keeps to the time of the run';

    $broker->take_all('first');
    $broker->publish('first', map { at($_, qq{"n": $_}) } 0 .. 9);
    $ran = $swap->('shares', $link->('first') . ' swap l -> k;');
    like $ran->{err}, qr/queue 'first' .*in exclusive use/, 'a queue that is in use is refused';
    is cells($ran->{table}, 'l.n'), "@{[ 0 .. 9 ]}", '... and the run loses nothing';

    for my $key (qw(first second)) {
        $broker->publish($key, map { at($_, qq{"n": $_}) } 0 .. 9);
    }
    like $swap->('rehearses', $link->('second') . ' swap l -> k; rehearse 1;')->{err},
        qr/a new link with outputs cannot be rehearsed/, 'a rehearsal says what it cannot do';
};

subtest 'connecting' => sub {
    my $try  = sub ($body) { run_script('t.mabl', "model l = amqp { $body input real u; } run until 1 step 1;") };
    my $port = Baton::Broker::free_port();
    fails_with $try->(qq{url = "amqp://127.0.0.1:$port";}), 1,
        qr/broker at 127.0.0.1:$port: it refuses the connection/, 'no broker';
    my $wrong = $try->('url = "' . $broker->{url} =~ s/$password/hunter2/r . '";');
    fails_with $wrong, 1, qr/ACCESS_REFUSED/, 'a wrong password';
    unlike $wrong->{err}, qr/hunter2/, '... is not shown';
    fails_with $try->('url = "' . $broker->{url} =~ s/twins/none/r . '";'), 1, qr/vhost none not found/,
        'a wrong virtual host';
    fails_with $try->('url = "http://x";'), 1, qr/not of the form amqp/,        'a wrong URL';
    fails_with $try->('maxage = -1;'),      1, qr/'maxage'.*must be 0 or more/, 'a wrong parameter';
    fails_with $try->('output real timeout;'), 2, qr/t.mabl:1:30: the link or its messages already have a 'timeout'/,
        'a name that is taken';

    local @ENV{qw(PLANT_USER PLANT_PASSWORD)} = ('baton', $password);
    my $secure = sub ($host, $file) {
        $try->(qq{environment = "PLANT"; url = "amqps://$host:$tls_port/twins"; ca_file = "$file";});
    };
    is $secure->('localhost', 'broker.pem')->{status}, 0, 'TLS, with credentials from the environment';
    fails_with $secure->('localhost', 'other.pem'),  1, qr/TLS failed/, 'a certificate that is not vouched for';
    fails_with $secure->('127.0.0.1', 'broker.pem'), 1, qr/hostname/,   'or is for another name';

    my ($proxy, $url) = $broker->proxy($port);
    my $twin = start_baton(
        'run',
        write_file(
            't.mabl', qq{model l = amqp { url = "$url"; heartbeat = 1; input real u; } run step 0.1 realtime 1;}
        ),
        qw(-o beat.csv)
    );
    wait_for_rows(2, 'beat.csv');
    $proxy->signal('STOP');
    like $twin->wait_for(qr/was lost: .*\n/), qr/heartbeat/, 'heartbeats find a silent broker';
    is $twin->stop->{status}, 143, '... and it can still be stopped';
};

done_testing;
