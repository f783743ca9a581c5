# `baton sweep`, its merge and its plot.
use v5.36;
use Test::More;
use Encode     qw(encode);
use List::Util qw(all uniq);
use Baton;

copy_example('water-tank');
write_file('count.mabl', <<'END');
model c = "counter.fmu" { trouble_at = 1; }
real x = 0;
string word = "";
run until 2 step 0.5;
END

# A fresh sweep into s.csv. The result also has the table.
sub sweep (@arguments) {
    unlink 's.csv', 's.csv.sweep';
    my $result = baton('sweep', @arguments, qw(-o s.csv));
    return { %$result, table => read_csv('s.csv') };
}

sub swept ($name, @arguments) { return cells(sweep('count.mabl', @arguments)->{table}, $name) }

subtest 'values' => sub {
    my $run = sweep(qw(count.mabl --grid c.weight=0.1:0.3:0.1 --list), 'c.u=1, -2');
    is "$run->{status} $run->{out}", "0 6 runs: 6 ok\nwrote s.csv\n",                         'the closing summary';
    is "@{$run->{table}{header}}",   'run c.weight c.u c.sum c.count c.clock status message', 'final values by default';
    is cells($run->{table}, 'c.weight'),        '0.1 0.1 0.2 0.2 0.3 0.3',    'a grid is exact';
    is cells($run->{table}, 'c.sum'),           '0.4 -0.8 0.8 -1.6 1.2 -2.4', 'and multiplies with a list';
    is swept('x', qw(--grid x=0.3:-0.35:-0.3)), '0.3 0 -0.3',                 'a falling grid stops short of its end';
    is swept('x', qw(--grid x=1e-30:3e-30:1e-30)), '1e-30 2e-30 3e-30',                'a tiny one';
    is swept('x', qw(--grid x=0:2e20:1e20)),       '0 1' . '0' x 20 . ' 2' . '0' x 20, 'a huge one';

    my @random = qw(--random x=2:3 --random c.u=2:3 --samples 3 --seed 7);
    my $table  = sweep('count.mabl', @random, '--list', 'word=a,b')->{table};
    my @x      = column($table, 'x')->@*;
    is "@x[0 .. 2]",                               "@x[3 .. 5]", 'the same random points for each value of a list';
    is scalar(uniq @x, column($table, 'c.u')->@*), 6,            'each name has its own';
    ok((all { $_ >= 2 && $_ <= 3 } @x), 'within their bounds');
    is swept('x', @random),                 "@x[0 .. 2]", 'a seed repeats';
    isnt swept('x', @random, qw(--seed 8)), "@x[0 .. 2]", 'and another differs';
};

subtest 'figures' => sub {
    write_file('f.lua', <<'END');
return {
    third = function(results, parameters) return #results.time / 3 * parameters["c.u"] end,
    none = function() end,
    text = function(_, parameters) return parameters.word .. ',"' end,
}
END
    my @helpers = map { ('--figure', "$_=$_(results['c.sum'])") } qw(last min max mean integral);
    my $run     = sweep(qw(count.mabl --list c.u=2 --set word==a --figures f.lua --keep kept), @helpers);
    is read_file('s.csv'), <<'END', 'from a file and from expressions';
run,c.u,none,text,third,last,min,max,mean,integral,status,message
1,2,,"'=a,""",3.3333333333333335,8,0,8,4,8,ok,
END
    is cells(read_csv('kept/run-1.csv'), 'c.sum'), '0 2 4 6 8', '--keep has the results';

    $run = sweep(qw(count.mabl --list x=1 --figure), 'y=last("c.summ")');
    like cells($run->{table}, 'message'), qr/^figure y:1:1: there is no column 'c.summ' among .*c.sum,/,
        'a wrong column';

    write_file('later/add.mabl', 'external model c; model d = "../counter.fmu";');
    my @transfer = qw(count.mabl --list x=1 --transfer later --transfer-after 2);
    $run = sweep(@transfer, '--figure', 'first=results["d.count"][1]', '--figure', 'most=max("d.count")');
    is "@{$run->{table}{rows}[0]}", '1 1 nan 2 ok ', 'an empty cell is NaN, which the helpers pass over';
    like cells(sweep(@transfer, qw(--transfer-after 999))->{table}, 'message'), qr/add.mabl was not taken/,
        'a run that ends before its transfer is marked';
    write_file('later/add.mabl', 'external model c; model d = "../counter.fmu" { trouble = 3; trouble_at = -1; }');
    like cells(sweep(@transfer)->{table}, 'message'), qr/a transfer was rejected: .*'d'/, 'a rejection marks the run';
    write_file('later/add.mabl', 'external model see;');
    fails_with sweep(@transfer), 2, qr/add.mabl:1:/, 'a broken transfer is found first';
};

write_file('plain.mabl', <<'END');
simulation {
    real gain = 1;
    FMI2 fmu = load("FMI2", "", "counter.fmu");
    DataWriter writer = load("DataWriter");
    string names[1] = {"y"};
    DataWriterConfig table = writer.writeHeader(names);
    writer.writeDataPoint(table, 0.0, 3 * gain);
}
END
is cells(sweep(qw(plain.mabl --grid gain=1:2:1))->{table}, 'y'), '3 6', 'a plain program';

subtest 'marked rows' => sub {
    my $run = sweep('count.mabl', '--list', 'c.trouble=3,8,1,10');
    is $run->{status}, 1, 'the exit status';
    is cells($run->{table}, 'status'),  'failed crashed ok crashed', 'a failure, a crash and an exit';
    is cells($run->{table}, 'c.count'), '- - 4 -',                   'have no figures';
    like cells($run->{table}, 'message'), qr/'c'.* model 'c' crashed: Segmentation fault - model 'c' called exit$/,
        'and name the model';
    $run = sweep(qw(count.mabl --list c.trouble=9 --timeout 0.2));
    is "@{$run->{table}{rows}[0]}", '1 9 timeout stopped after 0.2 s', 'a hang';
    $run = sweep(qw(count.mabl --list x=1 --figure), 'y=os.execute("kill -9 $PPID")');
    like "@{$run->{table}{rows}[0]}", qr/crashed ended by signal 9/, 'a killed run';
    is_deeply temporary_files(), [], 'nothing is left behind';
};

subtest 'refusals' => sub {
    write_file('broken.lua', "return {\n f = function( end }");
    my %refusals = (
        'count.mabl --list c.wieght=1,2'             => qr/did you mean 'weight'/,
        'count.mabl --list wrd=1,2'                  => qr/did you mean 'word'/,
        'plain.mabl --list gian=1,2'                 => qr/did you mean 'gain'/,
        'broken.lua --list x=1,2'                    => qr/broken.lua:2/,
        'count.mabl --list x=1 --figures broken.lua' => qr/broken.lua:2/,
        'count.mabl --list x=1 --figure y=1+'        => qr/figure y:1/,
        'count.mabl --list x=1 --figure status=1'    => qr/two columns called 'status'/,
        'count.mabl'                                 => qr/something to vary/,
        'count.mabl --grid x=1:2'                    => qr/FROM:TO:STEP/,
        'count.mabl --grid x=1:2:-1'                 => qr/does not lead/,
        'count.mabl --grid x=0:1:1e-6'               => qr/limit of 1000000 runs/,
        'count.mabl --grid x=0:1:1e-30'              => qr/18 digits/,
        'count.mabl --list x=1,,2'                   => qr/no value empty/,
        'count.mabl --list x=1 --grid x=1:2:1'       => qr/swept twice/,
        'count.mabl --list x=1 --set x=2'            => qr/both swept and given/,
        'count.mabl --random x=1:2'                  => qr/--samples/,
        'count.mabl --list x=1 --shard 0/2'          => qr/K from 1 to N/,
    );
    for my $command (sort keys %refusals) {
        fails_with sweep(split ' ', $command), 2, $refusals{$command}, $command;
        fail "$command left files" if -e 's.csv' || -e 's.csv.sweep';
    }
};

# Each run notes that it was made, and the third hangs for as long as a file is there.
write_file('noting.lua', <<'END');
return { twice = function(_, parameters)
    assert(io.open("made", "a")):write(parameters.x, " "):close()
    if parameters.x == 3 and io.open("hang") then os.execute("exec tail -f /dev/null") end
    return 2 * parameters.x
end }
END
my @noting = qw(sweep count.mabl --grid x=1:5:1 --figures noting.lua);
baton(@noting, qw(--jobs 4 -o whole.csv));
my $whole = read_file('whole.csv');
is cells(read_csv('whole.csv'), 'twice'), '2 4 6 8 10', 'rows are in run order';

for my $signal (qw(INT KILL)) {
    subtest "resuming after SIG$signal" => sub {
        my @command = (@noting, qw(--jobs 1 -o), "$signal.csv");
        write_file($_, '') for qw(made hang);
        my $sweep = start_baton(@command);
        wait_for(sub { read_file('made') =~ /3/ });
        fails_with baton(@command), 2, qr/another sweep is writing/, 'one sweep at a time';
        is $sweep->signal($signal)->finish->{status}, $signal eq 'INT' ? 130 : 'signal 9', 'it ends';
        is_deeply temporary_files(), [], 'with its runs and their files';
        unlink 'hang';
        write_file("$signal.csv.sweep", read_file("$signal.csv.sweep") . '{"status":"o');
        like baton(@command)->{err}, qr/2 of 5 runs are done already/, 'it resumes, past a torn line';
        is read_file('made'),        '1 2 3 3 4 5 ', 'with only the unfinished runs';
        is read_file("$signal.csv"), $whole,         'to the same summary';
    };
}

subtest 'another sweep is not resumed' => sub {
    write_file('own.mabl', read_file('count.mabl') =~ s/counter.fmu/own.fmu/r);
    write_zip('own.fmu', unpacked('counter'));
    my @command = qw(sweep own.mabl -o own.csv --list);
    is baton(@command, 'x=1')->{status}, 0, 'the first';
    fails_with baton(@command, 'x=2'),                  2, qr/other values; give --restart/, 'values';
    fails_with baton(@command, qw(x=1 --end 1)),        2, qr/other options/,                'options';
    fails_with baton(@command, qw(x=1 --figure one=1)), 2, qr/other figures/,                'figures';
    fails_with baton(@command, qw(x=1 --shard 1/2)),    2, qr/another --shard/,              'shard';
    write_zip('own.fmu', unpacked('counter'), 'note' => 'rebuilt');
    fails_with baton(@command, 'x=1'), 2, qr/other models/, 'models';
    write_file('own.mabl', read_file('count.mabl'));
    fails_with baton(@command, 'x=1'), 2, qr/other scripts/, 'scripts';
    write_file('own.csv.sweep', read_file('own.csv.sweep') =~ s/"format":1/"format":2/r);
    fails_with baton(@command, 'x=1'), 2, qr/is in format 2/, 'format';
    baton(@command, qw(x=2 --restart));
    is cells(read_csv('own.csv'), 'x'), '2', '--restart';
};

subtest 'shards' => sub {
    my @shards = (qw(parallel --jobs 2 --quote), $BATON, @noting, qw(--shard {}/3 -o part{}.csv ::: 1 2 3));
    is Baton::Process->start(@shards)->finish->{status}, 0,     'under GNU parallel';
    is cells(read_csv('part2.csv'), 'run'),              '2 5', 'each takes every third run';
    my $merge = sub (@parts) {
        baton(qw(sweep --merge -o merged.csv), map { "part$_.csv" } @parts);
    };
    fails_with $merge->(1, 3), 2, qr/runs are missing: 2, 5/, 'missing runs';
    fails_with $merge->(1, 2, 3, 1), 2, qr/part1.csv repeats runs: 1, 4/, 'repeated runs';
    baton(@noting, qw(--end 1 --shard 3/3 -o part4.csv));
    fails_with $merge->(1, 2, 4), 2, qr/part4.csv has foreign runs, made with other options .*: 3/, 'foreign runs';
    ok !-e 'merged.csv', 'none of which is merged';
    is $merge->(3, 1, 2)->{status}, 0,      'the merge';
    is read_file('merged.csv'),     $whole, 'is the summary of the whole sweep';
};

like Baton::Process->start_on_terminal($BATON, @noting, qw(-o shown.csv))->finish->{out},
    qr/4 of 5 runs; \d+:\d\d:\d\d left/, 'progress on a terminal';

subtest 'the water tank, and plots' => sub {
    my $table = sweep(qw(mitigated.mabl --grid leak_level=1.4:2.4:0.5 --grid controller.margin=0:0.75:0.75),
        qw(--figures figures.lua))->{table};
    my @lost = column($table, 'water_lost')->@*;
    ok $lost[0] > 100 && $lost[1] < 1, 'a margin saves the water' or diag "@lost";
    is "@lost[4, 5]", '0 0', 'and a leak above the peaks loses none';

    my @plot = qw(plot s.csv -o - --x leak_level);
    my $svg  = baton(@plot, qw(--by controller.margin water_lost))->{out};
    is_deeply [ $svg =~ />water_lost, controller.margin = (.*?)</g ], [ 0, 0.75 ], 'a line for each margin';
    is scalar(() = $svg =~ /<circle/g), 6, 'and a dot for each run';
    like $svg, qr/>leak_level</, 'against the swept name';
    write_file('s.csv', encode('UTF-16', read_file('s.csv') =~ tr/,/;/r =~ s/(\d)\.(\d)/$1,$2/gr));
    is baton(@plot, qw(--by controller.margin water_lost))->{out}, $svg, 'also as a spreadsheet saves it';
    fails_with baton(@plot, 'water_lsot'), 2, qr/did you mean 'water_lost'/, 'a misspelt figure';
};

subtest 'words' => sub {
    write_file('words.mabl', 'string mode = "a"; model r = "relay.fmu"; r.u = length(mode); run until 1 step 1;');
    my @sweep = (qw(sweep words.mabl -j1 --restart -o words.csv --list), 'mode=short,lengthy', '--figure');
    baton(@sweep, 'y=max("r.y")');
    like baton(qw(plot words.csv --x mode y -o -))->{out}, qr/<circle.*<circle.*>short<.*>lengthy</s, 'are an axis';
    fails_with baton(qw(plot words.csv)), 2, qr/draw it with --x/, 'a summary is not drawn against time';
    like baton(@sweep, 'y=max("r.y", 9)')->{err}, qr/max takes one column/, 'a helper drops no argument';
};

done_testing;
