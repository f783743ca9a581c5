# A scenario's nodes as processes of their own, over a real broker: the same results as in one.
use v5.36;
use Test::More;
use File::Path qw(remove_tree make_path);
use Baton;
use Baton::Broker;
use Baton::Graphs qw(random_system);
use Baton::Nodes  qw(alone start_nodes finish_nodes $JITTER);

my $broker = Baton::Broker->start;

sub same ($name, $nodes, $arguments, @options) {
    my ($text, @results) = finish_nodes(start_nodes($nodes, @$arguments, @options));
    ok $text eq alone(@$arguments) && $text =~ /\n.*\n/, $name or diag map { "$_->{status}: $_->{err}" } @results;
    return @results;
}

subtest 'under load, with random delays' => sub {
    my $load = Baton::Process->start($^X, '-e', '1 while 1');
    write_file('jitter.lua', $JITTER);
    for my $seed (1 .. 8) {
        my $system = random_system($seed, nodes => 2 + $seed % 3, feedback => 1, end => 1);
        my $text   = $system->{text} =~ s/^node (\w+) \{/model j$1 = "jitter.lua"; node $1 { j$1,/mgr;
        same("seed $seed", $system->{nodes}, [ write_file('graph.mabl', $text) ], '--buffer', $seed % 2 ? 1 : 16);
    }
    copy_example('rosace');
    for my $layout ([qw(ordered 3)], [qw(distributed 0.3)]) {
        my @arguments = (qw(rosace.lua --set fail_at=0.2 --set), "layout=$layout->[0]", '--end', $layout->[1]);
        my %nodes     = map { $_ => 1 } baton('check', @arguments)->{out} =~ /^\S+ +(\S+) +[\d.]+ +(?:yes|no) /mg;
        same(
            "R-ROSACE, $layout->[0], as @{[ scalar keys %nodes ]} processes",
            [ sort keys %nodes ],
            \@arguments, qw(--buffer 1)
        );
    }
};

my $three = <<'END';
model a = "counter.fmu" every 0.3; model b = "relay.fmu"; model c = "counter.fmu" every 0.05;
connect a.count -> b.u; connect b.y -> c.u;
node p { a } node q { b } node r { c }
END
sub script ($more = '', $run = 'run until 6 step 0.1;') { return [ write_file('main.mabl', "$three$more\n$run") ] }

subtest 'endings' => sub {
    my @results = same('a failure', [qw(r p q)], script('a.trouble = "fail"; a.trouble_at = 2.1;'));
    like $results[0]{err}, qr/node 'p' failed: .*model 'a' failed to step at t = 2.1/, 'which every node reports';
    same('a model that asks to stop', [qw(q p r)], script('a.trouble = "stop"; a.trouble_at = 2.1;'));
    same('and outranks a later failure of a node that ran ahead',
        [qw(p q r)], script('c.trouble = "stop"; c.trouble_at = 1; a.trouble = "fail"; a.trouble_at = 1.5;'));
    @results = same('a discard', [qw(p q r s)], script('model d = "ramp.fmu" { event = 2.15; } node s { d }'));
    is $results[0]{status}, 0, 'is no ending';
    same('an assertion',      [qw(p q r)], script('assert c.sum + a.count < 100;'));
    same('a short last step', [qw(p q r)], script('', 'run until 1.25 step 0.1;'));
    @results = same('a script in stages',
        [qw(p q r)],
        script('run until 1 step 0.1; print(c.sum, c.weight); c.weight = a.count; every 0.07 { a }', 'run until 3;'));
    is $results[1]{out} =~ s/\n.*//sr, $results[0]{out} =~ s/\n.*//sr, 'reads the same on each node';
    same('a fallback', [qw(r p q)],
        script('a.trouble = "fail"; a.trouble_at = 2.1; model d = "counter.fmu"; swap a -> d { on failure; }'));
    same('a hook', [qw(q p r)], [ write_file('hook.lua', <<'END') ]) if script();
local baton = require "baton"
baton.load "main.mabl"
baton.when("c.sum > 20", function() baton.set("c.weight", baton.get "a.weight" + baton.get "a.count") end)
baton.run()
END
};

subtest 'refusals' => sub {
    my (undef, @results) =
        finish_nodes(start_nodes([ qw(p q), [qw(r --set c.weight=2)] ], script()->@*, qw(--peer-timeout 20)));
    fails_with $results[2], 2, qr/node '[pq]' runs another scenario: its values differ/, 'a peer with another scenario';
    fails_with baton(qw(run main.mabl --node s)), 2, qr/no node 's'; it has p, q, r/,    'an unknown node';
    fails_with baton('run', write_file('stable.mabl', read_file('main.mabl') =~ s/\brun /stabilise; run /r), qw(--node p)), 2,
        qr/stabilisation needs all the nodes in one process/, 'a step that may be repeated';
    fails_with baton(qw(run main.mabl --node p --peer-timeout 0.5)), 1, qr/node 'q', 'r' did not join within 0.5 s/,
        'peers that never come';
    fails_with baton(qw(run main.mabl --node p --broker nonsense)), 2, qr/the URL is not of the form/, 'a bad URL';
    fails_with baton(qw(run main.mabl --node p --broker), $broker->{url} =~ s/:\w+@/:wrong@/r), 2, qr/ACCESS_REFUSED/,
        'a wrong password';
    (undef, @results) = finish_nodes(
        start_nodes([qw(p q r s)], script('model d = "counter.fmu"; node s { d } swap a -> d { carry state; }')->@*));
    fails_with $results[0], 2, qr/state cannot pass from one process to another/, 'state that would have to move';
    my $nodes = start_nodes([ [qw(r --peer-timeout 3)], qw(p q) ], script('', 'run step 0.1;')->@*);
    wait_for_rows(5);
    $nodes->[2]->signal('KILL');
    fails_with $nodes->[0]->finish, 1, qr/node 'q' has been silent for 3 s/, 'a dead peer is named';
    $nodes = start_nodes([qw(r p q)], 'main.mabl');
    wait_for_rows(5);
    $nodes->[1]->signal('INT');
    like join(' ', $nodes->[0]->finish->@{qw(status err)}), qr/^0 node 'p' stopped: it was interrupted/,
        'Ctrl-C on one ends all';
};

subtest 'later stages' => sub {
    my @nodes = map {
        my $file = write_file("$_.mabl", "$three run until 1 step 0.1; b.int_in = @{[ 1 + /r/ ]}; run until 2;");
        start_baton('run', $file, '--node', $_, qw(--group stages));
    } qw(p q r);
    like $_->finish->{err}, qr/runs another scenario: its values differ/, 'a value that differs ends it' for @nodes;
};

subtest 'one file for two nodes' => sub {
    my @run   = ('run', script()->@*, qw(--group twice -o twice.csv --node));
    my $first = start_baton(@run, 'p');
    $first->wait_for(qr/Waiting for node/);
    fails_with baton(@run, 'q'), 2, qr/another run is writing twice.journal/, 'is refused';
    $first->stop;
    ok !-e 'twice.journal', 'a run that never started leaves no journal';
};

subtest 'a node that is started again before all have met' => sub {
    my @run = ('run', script()->@*, qw(--group again --node));
    my ($first, $early) = (start_baton(@run, qw(p -o results.csv)), start_baton(@run, 'q'));
    $first->wait_for(qr/Waiting for node r\./);
    $early->stop;
    ok finish_nodes([ $first, map { start_baton(@run, $_) } qw(q r) ]) eq alone('main.mabl'), 'takes its own place';
};

my $change =
    'external model a, b; model d = "../counter.fmu" every 0.2 { first_sum = b.y; weight = a.count; } swap a -> d { swap when time >= 3; }';
subtest 'transfers' => sub {
    write_file('transfer/a.mabl', $change);
    my @hold = qw(--transfer transfer --transfer-after 17);
    ok finish_nodes(start_nodes([ 'p', 'q', [ 'r', @hold ] ], script()->@*)) eq alone('main.mabl', @hold),
        'one that waits for its step';
    write_file('transfer/a.mabl', 'external model b; b.int_in = b.int_in + 1;');
    ok finish_nodes(start_nodes([qw(p q r)], script()->@*, @hold)) eq alone('main.mabl', @hold),
        'one that every node finds is taken once';

    remove_tree('transfer');
    make_path('transfer', 'elsewhere');
    write_file("elsewhere/$_", read_file($_)) for script('', 'run step 0.1;')->@*, qw(counter.fmu relay.fmu);
    unlink 'results.csv';
    my @nodes = map { start_baton('run', @$_, qw(--group live)) } [qw(main.mabl --node p -o results.csv)],
        [qw(main.mabl --node q --transfer transfer)], [qw(elsewhere/main.mabl --node r)];
    my $outcome = sub ($name, $text) {
        drop($name, $text);
        my %said = map { ($_->wait_for(qr/^t = \S+ (took|rejected) .*\n/m) =~ /^(t = \S+ (?:took|rejected))/m)[0] => 1 }
            @nodes;
        return join ' or ', keys %said;
    };
    wait_for_rows(5);
    like $outcome->('1.mabl', 'external model a; model e = "../ramp.fmu"; node p { a, e }'), qr/^t = \S+ rejected$/,
        'a file that one node lacks: none takes it';
    like events('transfer')->[0]{reason} // '', qr/node 'r' rejects it: .*ramp.fmu/, 'and each knows why'
        if !wait_for(sub { events('transfer')->@* });
    like $outcome->(
        '2.mabl', 'external model b; model e = "../counter.fmu" { trouble = "fail"; trouble_at = -1; } node q { b, e }'
        ),
        qr/^t = \S+ rejected$/, 'nor a model that fails to start on one';
    like $outcome->('3.mabl', 'external model a, b; node q { a, b }'), qr/^t = \S+ rejected$/, 'nor a move';
    like $outcome->('4.mabl', $change), qr/^t = \S+ took$/, 'a sound one commits on all, at one time';
    wait_for_rows(40);
    $nodes[0]->signal('INT');
    $_->finish for @nodes;
    baton(qw(replay results.journal -o again.csv));
    ok read_file('again.csv') eq read_file('results.csv') && read_file('again.csv') =~ /d\.sum/,
        'and the run replays in one process';
};

subtest 'a broker that restarts' => sub {
    my $nodes = start_nodes([qw(p q r)], script('', 'run until 4 step 0.01;')->@*, '--realtime');
    wait_for_rows(5);
    $broker->stop;
    $broker->restart;
    ok finish_nodes($nodes) eq alone('main.mabl'), 'loses and repeats nothing';
};

subtest 'an outside simulator' => sub {
    write_file('outside/split.mabl', read_file("$ROOT/examples/outside/split.mabl"));
    write_file("water-tank/$_",      read_file($_)) for qw(tank.fmu controller.fmu);
    my $guest = Baton::Process->start("$ROOT/examples/outside/tank.py", $broker->{url}, 'outside');
    my $run   = baton(qw(run outside/split.mabl --node computer --group outside -o results.csv));
    ok $run->{status} . read_file('results.csv') eq alone('outside/split.mabl'),
        'gives the results of the model that it stands for'
        or diag $run->{err};
    is join('', $guest->finish->@{qw(status err)}), '0', 'and ends with the run';
};

done_testing;
