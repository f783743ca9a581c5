# `baton serve`: Maestro's routes, transfers, the guard and the limits.
use v5.36;
use Test::More;
use Cwd        qw(getcwd);
use File::Find qw(find);
use IO::Select;
use JSON::PP;
use Baton;
use Baton::Serve;

copy_example('water-tank');
my $server  = Baton::Serve->start;
my $tank    = decode_json(read_file('normal.json'));
my $endless = { endless => JSON::PP::true, realtime => 20 };

sub says ($reply, $code, $pattern, $name) {
    local $Test::Builder::Level = $Test::Builder::Level + 1;    ## no critic (ProhibitPackageVars)
    return like "$reply->{code} $reply->{body}", qr/\A$code .*?$pattern/s, $name;
}

sub status ($id) { return $server->get("/status/$id")->{json}{status} }

sub initialized ($model) {
    my $id    = $server->create;
    my $reply = $server->post("/initialize/$id", $model);
    return $reply->{code} == 200 ? $id : die "$reply->{body}\n";
}

sub results ($id) { return read_csv(write_file('served.csv', $server->get("/result/$id/plain")->{body})) }

# Gives the pending request, once the run has sent its first frame.
sub running ($id, $terms = $endless) {
    my $socket  = $server->attach($id);
    my $pending = $server->begin('POST', "/simulate/$id", $terms);
    $server->frame($socket);
    return $pending;
}

sub counter (%parameters) {
    return {
        fmus        => { '{c}'       => 'counter.fmu', '{r}' => 'relay.fmu' },
        connections => { '{c}.c.sum' => ['{r}.r.u'] },
        parameters  => { map { ("{c}.c.$_" => $parameters{$_}) } keys %parameters },
        algorithm   => { type => 'fixed-step', size => 1 },
    };
}

sub files_named ($pattern) {
    my @found;
    find(sub { push @found, $File::Find::name if /$pattern/ }, '.');
    return @found;
}

sub children () {
    return grep { read_file("/proc/$_/stat") =~ /\) \S $server->{process}{pid} / } map { /(\d+)/ } glob '/proc/[0-9]*';
}

subtest 'a session from start to end' => sub {
    like $server->{process}->wait_for(qr/\n/), qr/\{$server->{port}\}/, 'a chosen port is told as Maestro tells it';
    says $server->get('/ping'),    200, qr/OK\z/,                      'ping';
    says $server->get('/version'), 200, qr/"version":"\d+\.\d+\.\d+"/, 'version';
    my $id = $server->create;
    like $id, qr/\A[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}\z/, 'the id is a UUID';
    is_deeply $server->get('/status')->{json},
        [ { status => 'Unitialized', sessionId => $id, lastExecTime => 0, errors => [], warnings => [] } ], 'status';
    says $server->post("/simulate/$id", { endTime => 1 }), 409, qr/initialize/, 'it cannot simulate yet';
    says $server->get("/result/$id/$_"), 409, qr/no results/, "... and has no $_ result" for qw(plain zip);

    my $model = { %$tank, livestream => { '{controller}.controller' => ['valve'] } };
    my $reply = $server->post("/initialize/$id", $model, 'Content-Type' => 'text/plain')->{json};
    is "$reply->{status} " . status($id), 'initialized Initialized', 'initialize';

    my $socket = $server->attach($id);
    $reply = $server->post("/simulate/$id", { startTime => 0, endTime => '10', liveLogInterval => 0 })->{json};
    is "$reply->{status}, " . status($id), 'Simulation completed, Finished', 'simulate';
    says $server->post("/simulate/$id", { endTime   => 'soon' }),          400, qr/must be a number/, 'a bad request';
    says $server->post("/simulate/$id", { startTime => 5, endTime => 1 }), 400, qr/before the start/, '... or end';
    says $server->get("/result/$id/plain"), 200, qr/time/, '... leaves the results';
    my @frames = $server->frames($socket);
    is @frames . " $frames[0]", '101 {"time":0.0,"data":{"{controller}":{"controller":{"valve":"false"}}}}',
        'each row is a frame, and then the socket closes';
    baton(qw(run normal.json --end 10 -o direct.csv));
    is $server->get("/result/$id/plain")->{body}, read_file('direct.csv'), 'the results are those of `baton run`';
    my $files = $server->archive($id);
    is $files->{'outputs.csv'}, read_file('direct.csv'), 'the archive has them';
    ok $files->{$_}, "... and $_" for qw(initialize.json simulate.json outputs.journal);

    says $server->post("/executeViaCLI/$id", { executeViaCLI => JSON::PP::true }), 200, qr//, 'executeViaCLI';
    $socket = $server->attach($id);
    $server->post("/simulate/$id", { startTime => 1, endTime => 3.05, liveLogInterval => 0.95 });
    is join(' ', map { sprintf '%.1f', decode_json($_)->{time} } $server->frames($socket)), '1.0 2.0 2.9',
        'it runs again, with frames at an interval';
    says $server->get("/destroy/$id"), 200, qr//,           'destroy';
    says $server->get("/status/$id"),  404, qr/no session/, '... forgets it';
    is_deeply [ files_named('^outputs') ], [], '... and its files';
};

subtest 'columns, frames and logs' => sub {
    my $id = initialized({
            counter()->%*,
            logVariables => { '{c}.c' => ['clock'] },
            livestream   => { '{c}.c' => [qw(count clock)], '{r}.r' => ['text_out'] },
            modelSwaps   => { c       => { swapInstance => 'absent' } } });
    my $socket = $server->attach($id);
    says $server->post("/simulate/$id", { endTime => 1 }), 200, qr/modelSwaps is ignored/, 'a swap is only a warning';
    is "@{results($id)->{header}}", 'time {c}.c.sum {c}.c.clock', 'what is only streamed is no column';
    is + ($server->frames($socket))[1],
        '{"time":1.0,"data":{"{c}":{"c":{"count":1,"clock":1.0}},"{r}":{"r":{"text_out":"none"}}}}',
        'frames have each type';

    my %entries = unpacked('counter');
    $entries{'modelDescription.xml'} =~
        s{(?=<ModelVariables)}{<LogCategories><Category name="logAll" description="All"/><Category name="b"/></LogCategories>};
    my $model = { counter()->%*, loggingOn => JSON::PP::true };
    $model->{fmus}{'{c}'} = write_zip('logging.fmu', %entries);
    is_deeply $server->post("/initialize/$id", $model)->{json}{availableLogLevels},
        { '{c}' => [ { name => 'logAll', description => 'All' }, { name => 'b', description => undef } ], '{r}' => [] },
        'the log levels are listed';
    $server->post("/simulate/$id", { endTime => 1, logLevels => { '{c}.c' => ['logAll'] } });
    like $server->archive($id)->{'c.log'}, qr/starts from 0/, 'an instance\'s log is in the archive';
};

subtest 'errors' => sub {
    my $id = $server->create;
    says $server->get('/nowhere'),                      404, qr/no route/,                 'an unknown route';
    says $server->get("/simulate/$id"),                 405, qr/POST/,                     'a wrong method';
    says $server->post('/verifyAlgorithm'),             501, qr/verifier/,                 'the verifier';
    says $server->get("/attachSession/$id"),            426, qr/WebSocket/,                'no upgrade';
    says $server->attach('nobody'),                     404, qr/no session/,               'a socket to nothing';
    says $server->post("/initialize/$id", "{\n\"fmus"), 400, qr/initialize.json:2:.*JSON/, 'broken JSON';
    says $server->post(
        "/initialize/$id", { %$tank, connections => { '{tank}.tank.levle' => ['{tank}.b.valvecontrol'] } }
        ),
        400, qr/did you mean 'level'/, 'a misspelt port';
    is status($id), 'Error', '... is the status';
    says $server->post("/simulate/$id", { endTime => 1 }), 409, qr/initialize/, '... and cannot run';
    $id = initialized(counter());
    says $server->post("/simulate/$id", {}),                    400, qr/needs an endTime/,           'no end';
    says $server->post("/simulate/$id", { endTime => 'soon' }), 400, qr/'endTime' must be a number/, 'a wrong type';

    $id = initialized(counter(trouble => 'fail', trouble_at => 2));
    says $server->post("/simulate/$id", { endTime => 9 }), 500, qr/'c'/, 'an FMU that fails';
    $id = initialized(counter(trouble => 'crash', trouble_at => 2));
    my $socket = $server->attach($id);
    says $server->post("/simulate/$id", { endTime => 9 }), 500, qr/model 'c' crashed: Segmentation/, 'one that crashes';
    like $server->get("/status/$id")->{body}, qr/"status":"Error".*crashed/, '... is the status';
    is cells(results($id), 'time'), '0.0 1.0 2.0', '... leaves its rows';
    cmp_ok scalar(() = $server->frames($socket)), '<=', 3, '... and closes the socket';
};

subtest 'uploads' => sub {
    my $id = $server->create;
    says $server->upload(
        $id,
        '../../../up.fmu' => read_file('tank.fmu'),
        'C:\my\c 1.fmu'   => read_file('controller.fmu')
        ),
        200, qr//, 'names with paths';
    like join(' ', files_named('^up\.fmu')), qr{\A\./tmp/[^/]+/[^/]+/uploads/up\.fmu\z}, '... stay in the folder';
    says $server->upload($id, $_ => 'x'), 400, qr/name/, "'$_' is no name" for '..', 'a/', '.transfer';
    says $server->post("/upload/$id", 'x'), 415, qr/multipart/, 'a body that is not multipart';
    says $server->post(
        "/upload/$id",
        qq{--b\r\nContent-Disposition: form-data; name="file"; filename="half"\r\n\r\nabc},
        'Content-Type' => 'multipart/form-data; boundary=b'
        ),
        400, qr/cut short/, 'one that is not whole';
    is_deeply [ files_named('^half|^\.arriving') ], [], '... leaves nothing';
    my $model = { %$tank, fmus => { '{tank}' => 'up.fmu', '{controller}' => 'session:/c%201.fmu' } };
    says $server->post("/initialize/$id",                $model), 200, qr//, 'relative and session: paths find them';
    says $server->post('/initialize/' . $server->create, $model), 400, qr/\.fmu/, '... but not in another session';
    $model->{fmus}{'{tank}'} = 'file:///' . getcwd() . '/tank.fmu';
    says $server->post("/initialize/$id", $model), 200, qr//, 'a file: URI with a slash too many';
};

subtest 'limits' => sub {
    my ($id, $limit) = ($server->create, 16 << 20);
    my %chunked = ('Content-Length' => undef, 'Transfer-Encoding' => 'chunked');
    my $chunks  = sub ($text) { sprintf "%x\r\n%s\r\n0\r\n\r\n", length $text, $text };
    says $server->post("/executeViaCLI/$id", ' ' x $limit),    200, qr//,       'a body at the limit';
    says $server->post("/initialize/$id", ' ' x ($limit + 1)), 413, qr/16 MiB/, 'and over it';
    says $server->post("/initialize/$id", $chunks->(encode_json($tank)), %chunked), 200, qr//,       'one in chunks';
    says $server->post("/initialize/$id", $chunks->(' ' x ($limit + 1)), %chunked), 413, qr/16 MiB/, 'and over it';
    says $server->post("/upload/$id", '', 'Content-Type' => 'multipart/form-data', 'Content-Length' => 2**30 + 1),
        413, qr/1024 MiB/, 'an upload';
    says $server->upload($id, map { ("f$_" => 'x') } 0 .. 256), 413, qr/256 parts/, 'its parts';

    my $own = Baton::Serve->start;
    $id = $own->create;
    my @sockets = map { $own->attach($id) } 0 .. 32;
    is join(' ', map { $_->{code} } @sockets[ 31, 32 ]), '101 503', 'sockets';
    is scalar(grep { $own->create } 1 .. 1024),          1023,      'sessions';
    $own->get("/destroy/$id");
    is_deeply [ $own->frames($sockets[0]) ], [], 'destroying one closes its sockets';
    ok $own->create, '... and makes room';
    is $own->{process}->stop->{status}, 0, 'it ends with sockets open';
};

subtest 'stopping' => sub {
    my $id      = initialized($tank);
    my $pending = running($id, { endTime => 1e6, realtime => 1 });
    is status($id), 'Simulating', 'a run';
    says $server->post("/$_/$id", $tank), 409, qr/at work/, "... refuses $_" for qw(initialize simulate);
    $server->get("/stopsimulation/$id");
    says $server->reply($pending), 500, qr/"Error".*stopped/, 'a stop is an error, as in Maestro';
    $pending = running($id);
    $server->get("/destroy/$id");
    says $server->reply($pending), 500, qr/destroyed/, 'destroy ends a run';
    $pending = running(initialized($tank));
    kill 'KILL', children();
    says $server->reply($pending), 500, qr/signal: Killed/, 'a process that is killed';
};

subtest 'transfers' => sub {
    my $id   = initialized($tank);
    my $send = sub ($name, $text) { $server->post("/transfer/$id?name=$name", $text) };
    says $send->('a.mabl', 'external model tank;'), 409, qr/not simulating/, 'it needs a run';
    $server->upload($id, map { ($_ => read_file($_)) } qw(leak_detector.fmu leak_controller.fmu relay.fmu));
    my $pending = running($id);
    says $send->('a.txt',    'x'),                    415, qr/say what the script is/, 'and a kind';
    says $send->('bad.mabl', 'external model tnak;'), 422, qr/"accepted":false.*"bad.mabl:1:\d+: .*'tank'/, 'rejected';
    says $send->('module.lua', 'return {}'),          422, qr/no change/,                                   'a module';
    says $send->('plain.mabl', 'simulation { FMI2 f = load("FMI2", "", "relay.fmu"); }'), 422, qr/drives its models/,
        'a program';
    says $server->post("/transfer/$id", read_file('changes/mitigate.json'), 'Content-Type' => 'application/json'), 200,
        qr/"accepted":true/, 'a multi-model, by its type';
    says $send->('../more.lua', 'local b = require "baton" b.external("tank") b.model("l", "../relay.fmu")'), 200,
        qr/"accepted":true/, 'Lua';
    my $verdict = $send->('more.mabl', 'external model tank; model r = "../relay.fmu"; log r.y;')->{json};
    ok $verdict->{accepted}, 'MaBL';
    my $socket = $server->attach($id);
    1 while decode_json($server->frame($socket))->{time} <= $verdict->{time};
    $server->post("/stopsimulation/$id");
    says $server->reply($pending), 200, qr/completed/, 'a stop is how an endless run ends';
    my $table = results($id);
    is scalar(grep { !length } column($table, 'r.y')->@*), $verdict->{step} + 1, 'the model joined at that step';
};

subtest 'a stalled socket' => sub {
    my $id      = initialized({ counter()->%*, livestream => { '{c}.c' => [qw(sum count clock wall)] } });
    my $stalled = $server->attach($id);
    says $server->post("/simulate/$id", { endTime => 300_000 }), 200, qr/completed/, 'the run ends';
    is $server->get("/result/$id/plain")->{body} =~ tr/\n//, 300_002, '... with every row';
    my @times =
        map { /\A\{"time":([^,]+),"data":.*\}\}\}\}\z/ ? $1 : die "a broken frame: $_\n" } $server->frames($stalled);
    cmp_ok scalar @times, '<', 300_000, 'frames were lost';
    ok @times && !grep({ $times[$_] <= $times[ $_ - 1 ] } 1 .. $#times), '... and the rest are whole and in order';
};

subtest 'the guard' => sub {
    my $id    = $server->create;
    my @cross = ('Sec-Fetch-Site' => 'cross-site');
    for my $case (
        [ 403, 'another Host',       Host   => 'evil.example' ],
        [ 403, 'another Origin',     Origin => 'http://evil.example' ],
        [ 403, 'another port',       Origin => 'http://localhost:1' ],
        [ 403, 'a sandboxed page',   Origin => 'null',                @cross, 'Sec-Fetch-Mode' => 'cors' ],
        [ 403, 'a page\'s script',   Origin => 'http://evil.example', @cross, 'Sec-Fetch-Mode' => 'cors' ],
        [ 403, 'a page\'s image',    @cross, 'Sec-Fetch-Mode' => 'no-cors' ],
        [ 403, 'a link',             @cross, 'Sec-Fetch-Mode' => 'navigate', 'Sec-Fetch-Dest' => 'document' ],
        [ 200, 'its own Origin',     Origin => "http://localhost:$server->{port}" ],
        [ 200, 'an application',     Origin => 'file://', @cross ],
        [ 200, 'one with no Origin', @cross, 'Sec-Fetch-Mode' => 'cors' ],
        )
    {
        my ($code, $name, %headers) = @$case;
        is $server->get('/ping', %headers)->{code} . ' ' . $server->attach($id, %headers)->{code},
            $code == 200 ? '200 101' : '403 403', $name;
    }
    my $ask =
        sub ($origin) { $server->reply($server->begin('OPTIONS', "/simulate/$id", '', Origin => $origin))->{head} };
    like $ask->('file://'), qr{ 200 .*Access-Control-Allow-Origin: file://}s, 'an application may read replies';
    unlike $ask->('null'),  qr/Access-Control/,                               '... and a web page may not';
    my $own = Baton::Serve->start('--token', 'open-sesame');
    says $own->get('/ping'),                   401, qr/token/, 'no token';
    says $own->get('/ping?token=open-sesamy'), 401, qr/token/, 'a wrong one';
    says $own->attach('any'),                  401, qr/token/, 'a socket without one';
    says $own->get('/ping', Authorization => 'Bearer open-sesame', Host => 'lab.example'), 200, qr/OK/, 'the token';
    $id = $own->get('/createSession?token=open-sesame')->{json}{sessionId};
    is $own->attach("$id?token=open-sesame")->{code}, 101, '... also in the query';
    $own->{process}->stop;
    delete local $ENV{BATON_TOKEN};
    fails_with baton(qw(serve -p 192.0.2.1:0)),       2, qr/needs a token/, 'another address needs one';
    fails_with baton('serve', '-p', $server->{port}), 2, qr/cannot listen/, 'a port that is taken';
};

subtest 'the end' => sub {
    my $pending  = running(initialized($tank));
    my @children = children();
    is scalar @children,                   1, 'a run has a process';
    is $server->{process}->stop->{status}, 0, 'SIGTERM ends the server';
    is kill(0, @children),                 0, '... and that process';
    is_deeply temporary_files(), [], '... and leaves no files';

    $server  = Baton::Serve->start;
    $pending = running(initialized($tank));
    my ($child) = children();
    open my $pipe, '<', "/proc/$child/fd/4" or die "cannot watch the process: $!\n";
    $server->{process}->signal('KILL')->finish;
    ok IO::Select->new($pipe)->can_read(Baton::Process::patience()), 'a run also dies with a server that is killed';
    close $pipe;
};

done_testing;
