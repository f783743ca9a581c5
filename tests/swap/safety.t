# Changes that cannot hurt the run: reverts, rehearsals, carried state and limits.
use v5.36;
use Test::More;
use Baton;

my $base = 'model old = "counter.fmu"; model sink = "relay.fmu"; connect old.sum -> sink.u; run until 9 step 1;';
run_script('main.mabl', $base);
my $plain = read_file('results.csv');

sub swapped ($parameters, $terms, $more = '') {
    return run_with_transfers($base, 3,
        'x.mabl' =>
            qq{external model old, sink; model new = "../counter.fmu" { $parameters } swap old -> new { $terms } $more}
    );
}

sub story () {
    return join ', ', map { "$_->{event} $_->{step}" } grep { $_->{new} } read_journal()->@*;
}

subtest 'revert' => sub {
    my $run = swapped('first_sum = old.sum; weight = 10;', 'revert when sink.y > 20 within 4;');
    is cells($run->{table}, 'sink.y'), '0 0 1 2 3 13 23 6 7 8', 'puts back the old model, which was kept in step';
    is story(),                        'swap 3, revert 6',      '... and is journalled';
    is events('revert')->[0]{reason},  'sink.y > 20, with sink.y = 23', '... with the reason';
    $run = swapped('weight = 10;', 'revert when sink.y > 20 within 3;');
    is story() . ': ' . cells($run->{table}, 'old.sum'), 'swap 3, settle 6: 0 1 2 3 4 5 6 - - -',
        'after its window, the old model goes';

    $run = swapped('trouble = "fail"; trouble_at = 1;', 'swap when time >= 7;');
    is "$run->{status} " . story(),    '0 revert 5',          'an error in shadow reverts';
    is cells($run->{table}, 'sink.y'), '0 0 1 2 3 4 5 6 7 8', '... and the run is none the worse';
    $run = swapped('first_sum = old.sum; trouble = "fail"; trouble_at = 2;', 'revert within 5;');
    is "$run->{status} " . story(), '0 swap 3, revert 6', 'so does one inside the window';
    like events('revert')->[0]{reason}, qr/model 'new' failed to step at t = 5: gave up at 2/, '... with the cause';
    is cells($run->{table}, 'sink.y'), '0 0 1 2 3 4 5 6 7 8', '... and with no gap';
};

subtest 'carried state' => sub {
    my $table = swapped('weight = 10;', 'step when time >= 5; carry state;')->{table};
    is cells($table, 'new.count'), '- - - - 0 0 6 7 8 9',     "is the old model's, as the new one starts to step";
    is cells($table, 'new.sum'),   '- - - - 0 0 15 25 35 45', '... with the new parameters';
    is cells($table, 'new.clock'), '- - - - 0 0 6 7 8 9',     '... and its clock';
    like swapped('first_sum = 1;', 'carry state;')->{err}, qr/would overwrite 'first_sum', which is not tunable/,
        'a fixed parameter cannot survive it';
    my $change = 'external model old; model new = "../%s.fmu"; swap old -> new { carry state; }';
    like run_with_transfers($base, 3, 'x.mabl' => sprintf $change, 'tank')->{err},
        qr/state of 'old' .* does not fit 'new'/, 'another model does not take it';
    like run_with_transfers($base, 3, 'x.mabl' => sprintf $change, 'trivial')->{err},
        qr/'new' cannot serialise its state/, 'nor one that cannot serialise';
    my $late = run_with_transfers($base =~ s/until 9/from 100 until 105/r, 3, 'x.mabl' => sprintf $change, 'counter');
    is "$late->{status} " . cells($late->{table}, 'new.clock'), '0 - - - - 104 105', 'in a run that starts late, too';
};

subtest 'rehearse' => sub {
    swapped('weight = 2;', '');
    my $unrehearsed = read_file('results.csv');
    my $run         = swapped('weight = 2;', '', 'rehearse 4; assert sink.y < 99;');
    is read_file('results.csv'), $unrehearsed, 'a change that passes gives the results that it would without';
    is $run->{err}, "t = 3: took transfer/x.mabl\nt = 3: swapped old for new\n", '... and says everything once';
    is swapped('trouble = "fail"; trouble_at = 5;', '', 'rehearse 2;')->{status}, 1,
        'it looks no further than it is told';

    my @failures = (
        [ 'weight = 100;', '', 'assert sink.y < 150;', qr/assertion failed at t = 6: sink.y < 150, with sink.y = 200/ ],
        [ 'trouble = "fail"; trouble_at = 2;',   '',                 '', qr/model 'new' failed to step at t = 5/ ],
        [ 'trouble = "fail"; trouble_at = 1;',   'swap when false;', '', qr/the swap is reverted at t = 5/ ],
        [ 'trouble = "crash"; trouble_at = 2;',  '', '', qr/it crashed in model 'new' at t = 5: Segmentation fault/ ],
        [ 'trouble = "crash"; trouble_at = -1;', '', '', qr/it crashed in model 'new' at t = 3/ ],
        [ 'trouble = "exit"; trouble_at = 2;',   '', '', qr/a model called exit/ ],
    );
    for my $case (@failures) {
        $run = swapped($case->@[ 0, 1 ], "$case->[2] rehearse 4;");
        like events('transfer')->[0]{reason}, qr/x.mabl:1:\d+: the rehearsal failed: $case->[3]/, "$case->[3]";
        ok $run->{status} == 0 && read_file('results.csv') eq $plain, '... rejects it, and changes no byte';
    }
    write_file('transfer/x.mabl',
        'external model old; model new = "../counter.fmu" { trouble = "hang"; trouble_at = 1; } rehearse 4;');
    like baton(qw(run main.mabl --transfer transfer --rehearsal-time 1))->{err},
        qr/still in model 'new' at t = 1 after the limit of 1 s/, 'a hang meets the time limit';

    my $quirky = 'model q = "quirky.fmu"; run until 9;';
    like run_with_transfers($quirky, 3, 'x.mabl' => 'external model q; assert q.inner.sum < 5; rehearse 4;')->{err},
        qr/rehearsal failed: assertion failed at t = 5/,
        'it works on an FMU that cannot save its state';
    my %relay = unpacked('relay');
    $relay{'modelDescription.xml'} =~ s/<CoSimulation /<CoSimulation needsExecutionTool="true" /;
    write_zip('tool.fmu', %relay);
    like run_with_transfers('model t = "tool.fmu"; run until 9 step 1;', 3, 'x.mabl' => 'rehearse 1;')->{err},
        qr/cannot be rehearsed, because of model 't': it runs in another tool/, 'one that cannot be copied is named';

    $run = run_with_transfers($base, 3, 'x.lua' => <<'END');
local baton = require "baton"
baton.at(5, function()
    local file = assert(io.open("published", "a"))
    file:write "once\n"
    file:close()
    os.execute "echo again >> published"
    print "hook"
end)
baton.rehearse(4)
END
    is read_file('published') . ($run->{out} =~ s/finished.*//sr), "once\nagain\nhook\n",
        'a rehearsal publishes nothing';
};

subtest 'a new model that is slow to initialise' => sub {
    unlink 'results.csv';
    my $run = start_baton(
        'run',
        write_file('endless.mabl', $base =~ s/until 9//r),
        qw(-o results.csv --transfer slow --realtime=100)
    );
    wait_for_rows();
    write_file('slow/x.mabl',
        'external model old; model new = "../counter.fmu" { trouble = "hang"; trouble_at = -1; }');
    $run->wait_for(qr/hanging/);
    wait_for_rows(20);
    is $run->stop->{status}, 143, 'does not hold up the loop';
    like events('transfer')->[0]{reason}, qr/the run ended first/, '... and is journalled if it never comes';
};

subtest 'limits' => sub {
    my @cases = (
        [ 'x.mabl', 'while (true) { }', qr/x.mabl:1:1: stopped after 0.3 s: does it loop for ever/ ],
        [ 'x.lua',  'while true do pcall(function() while true do end end) end',     qr/stopped after 0.3 s/ ],
        [ 'x.lua',  'local t = {} for i = 1, 1e9 do t[i] = ("x"):rep(1e6) .. i end', qr/more than the limit of 8 MiB/ ],
        [ 'x.lua',  'io.open("pipe"):read()',                                        qr/did not end in time/ ],
        [
            'x.mabl',
            'external model old; model n = "../counter.fmu" { trouble = "hang"; trouble_at = -1; }',
            qr/not ready within the limit of 1 s/
        ],
    );
    Baton::Process->start(qw(mkfifo pipe))->finish;
    for my $case (@cases) {
        unlink glob 'limited/*';
        write_file("limited/$case->[0]", $case->[1]);
        write_file('limited/y.mabl',     'run;');
        my $run =
            run_script('main.mabl', $base, qw(--transfer limited --script-time 0.3 --script-memory 8 --prepare-time 1));
        like $run->{err}, qr/$case->[2].*took limited\/y.mabl/s, "$case->[1] is rejected, and the next is taken";
        ok $run->{status} == 0 && read_file('results.csv') eq $plain, '... and no byte changes';
    }
    write_file('spin.lua', 'return { step = function() while true do end end }');
    unlink glob 'limited/*';
    write_file('limited/x.mabl',
        'external model sink; model new = "../spin.lua"; swap sink -> new { swap when false; }');
    like baton(qw(run main.mabl --transfer limited --script-time 0.3))->{err},
        qr/reverted from new to sink.*stopped after/, 'a Lua model that loops is reverted';
    chmod 0o777, 'limited';
    like baton(qw(run tank.fmu --transfer limited))->{err}, qr/warning: others can write to the transfer folder/,
        'an open folder gets a warning';
};

is cells(
    run_script(
        'main.mabl',  'model c = "counter.fmu"; run until 2 step 1;',
        '--horizon',  9,
        '--transfer', write_file('later/x.mabl', 'run until 4;') =~ s{/.*}{}r
    )->{table},
    'time'
    ),
    '0 1 2 3 4', '--horizon lets a change move the end later';
is_deeply temporary_files(), [], 'no temporary file is left';
done_testing;
