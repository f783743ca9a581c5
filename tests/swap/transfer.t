# What a transfer does to a run, at a fixed step.
use v5.36;
use Test::More;
use Baton;

my $base = <<'END';
model source = "counter.fmu";
model old = "relay.fmu";
model sink = "counter.fmu";
connect source.sum -> old.u;
connect old.y -> sink.u;
real limit = 100;
inject sink.u = 0 when source.sum > limit;
run until 8 step 1;
END

sub after ($change, $name = 'change.mabl', $main = $base) {
    my $run = run_with_transfers($main, 3, $name => $change);
    diag $run->{err} if $run->{status} || $run->{err} =~ /rejected/;
    return $run->{table};
}

subtest 'a transfer that changes nothing' => sub {
    copy_example('water-tank');
    my %nothing = (
        mabl => [
            'external model tank; external real leak_level; run;',
            'simulation { }',
            read_file('leak.mabl') =~ s/"(\w+\.fmu)"/"..\/$1"/gr
        ],
        lua =>
            [ 'require("baton").external("tank", "controller")', read_file('leak.lua') =~ s/"(\w+\.fmu)"/"..\/$1"/gr ],
        json => [
            read_file('normal.json') =~
                s/"algorithm"/"modelTransfers": {"tank": "tank", "controller": "controller"}, "algorithm"/r
        ],
    );
    for my $kind (sort keys %nothing) {
        for my $algorithm (qw(jacobi gauss-seidel)) {
            my @run = ('run', "leak.$kind", '--algorithm', $algorithm);
            baton(@run, '-o', 'plain.csv');
            for my $index (keys $nothing{$kind}->@*) {
                write_file("nothing-$kind/change.$kind", $nothing{$kind}[$index]);
                my $run =
                    baton(@run, '-o', 'results.csv', '--transfer', "nothing-$kind", '--transfer-after', 151 + $index);
                ok $run->{err} =~ /took/ && read_file('results.csv') eq read_file('plain.csv'),
                    "$kind $index, $algorithm: the same bytes"
                    or diag $run->{err};
            }
        }
    }
};

subtest 'adding and removing' => sub {
    my $table = after(
        'external model source; model late = "../counter.fmu" { first_sum = source.sum; } connect source.sum -> late.u;'
    );
    is cells($table, 'source.sum'), '0 1 2 3 4 5 6 7 8',     'a live model keeps its state';
    is cells($table, 'late.clock'), '- - - - 1 2 3 4 5',     'a new one has its own clock';
    is cells($table, 'late.sum'),   '- - - - 6 10 15 21 28', '... and starts from a live value';
    $table = after('drop old;');
    is cells($table, 'old.y'),    '0 0 1 2 - - - - -', 'a dropped model leaves its cells empty';
    is cells($table, 'sink.sum'), '0 0 0 1 2 3 4 5 6', '... and what it fed holds its input';
    is cells(after('external model source, old; disconnect source.sum -> old.u; old.u = 7;'), 'old.y'),
        '0 0 1 2 7 7 7 7 7', 'disconnect, then set';
    is cells(after('external model source; source.weight = source.weight * 10;'), 'source.sum'),
        '0 1 2 3 13 23 33 43 53', 'a tunable parameter';
    is cells(after('run until 5 step 0.5;'), 'time'), '0 1 2 3 3.5 4 4.5 5', 'the end and the step';
    is cells(after('drop old; model old = "../relay.fmu" { offset = 9; }'), 'old.y'), '0 0 1 2 9 9 9 9 9',
        'a name can be used again';
};

subtest 'variables and faults' => sub {
    is cells(after('external real limit; limit = limit - 96;'), 'sink.sum'), '0 0 0 1 3 6 6 6 6',
        "an external variable is the running script's own";
    is cells(after('local b = require "baton"; b.variables.limit = b.external "limit" - 96', 'x.lua'), 'sink.sum'),
        '0 0 0 1 3 6 6 6 6', '... in Lua too';
    is cells(after('external model sink; real limit = 0;'), 'sink.sum'), '0 0 0 1 3 6 10 15 21',
        'a new variable of that name is another';
    my $faulty = 'model c = "counter.fmu"; inject c.u = 10; run until 5 step 1;';
    is cells(after('external model c; drop inject c.u;', 'x.mabl', $faulty), 'c.sum'), '0 10 20 30 31 32',
        'a fault can be mended';
    is cells(after('external model c; inject c.u = 5 when time == 3;', 'x.mabl', $faulty), 'c.sum'),
        '0 10 20 30 35 36', '... or replaced';
};

subtest 'swaps' => sub {
    my $new   = 'external model source, old, sink; model new = "../relay.fmu" { gain = 100; }';
    my $table = after("$new swap old -> new;");
    is cells($table, 'old.y'),    '0 0 1 2 - - - - -',              'the old model goes at once';
    is cells($table, 'sink.sum'), '0 0 0 1 301 601 1001 1501 2101', 'the new one takes its connections';

    $table = after("$new swap old -> new { step when time == 4; swap when source.sum == 6; }");
    is cells($table, 'new.y'),    '- - - - 300 400 500 600 700', 'it waits for the step condition, which latches';
    is cells($table, 'sink.sum'), '0 0 0 1 3 6 10 510 1110',     'in shadow its outputs are unused';
    is cells($table, 'old.y'),    '0 0 1 2 3 4 5 - -',           'the old one steps until the swap';
    is_deeply [ map { "$_->{step} $_->{old} $_->{new}" } events('swap')->@* ], ['6 old new'], 'which is journalled';
    after("$new swap old -> new { step when time >= 6; swap when time == 4; }");
    is events('swap')->[0]{step}, 6, 'the swap condition latches too, and waits for the step condition';

    $table = after('external model source, old, sink; model new = "../counter.fmu";'
            . 'swap old -> new { step when time >= 5; connect new.clock -> sink.u; }');
    is cells($table, 'new.clock'), '- - - - 0 0 1 2 3', 'its clock starts with its first step';
    is cells($table, 'sink.sum'),  '0 0 0 1 3 6 6 7 9', 'connect in the block covers other names';

    my $guarded =
        'model c = "counter.fmu"; model old = "relay.fmu"; connect c.sum -> old.u; inject old.u = -old.u; assert old.y > -500; run until 8 step 1;';
    my $run = run_with_transfers($guarded, 3,
        'x.mabl' => 'external model old; model new = "../relay.fmu" { gain = 100; } swap old -> new;');
    fails_with $run, 1, qr/assertion failed at t = 6/, 'faults and assertions pass to the new model';

    $table = run_script('main.mabl',
        $base =~ s/run until/model new = "relay.fmu" { gain = 0; } swap old -> new { swap when time >= 5; } run until/r)
        ->{table};
    is cells($table, 'sink.sum'), '0 0 0 1 3 6 6 6 6', 'the first script can hold a swap';

    $run = run_with_transfers(
        $base, 3,
        map {
            (
                "$_.mabl" => sprintf 'external model %s; model m%d = "../relay.fmu" { offset = %d; } swap %s -> m%d;',
                ($_ == 1 ? 'old' : 'm' . ($_ - 1), $_, $_)[ 0, 1, 2, 0, 1 ])
        } 1 .. 12
    );
    is cells($run->{table}, 'm12.y'), '- - - - 15 16 17 18 19', 'transfers follow one another, in natural order';
};

subtest 'changes during a swap' => sub {
    my $main = $base =~
        s/run until/model other = "counter.fmu" { weight = 10; } inject old.u = -old.u when time >= 99; run until/r;
    my $open = 'external model old; model new = "../relay.fmu"; swap old -> new { swap when time >= 5; }';
    my $then = sub ($change, $first = $open) { run_with_transfers($main, 3, '1.mabl' => $first, '2.mabl' => $change) };
    my $run = $then->('external model source, other, old; disconnect source.sum -> old.u; connect other.sum -> old.u;');
    is cells($run->{table}, 'new.y'), '- - - - 30 40 50 60 70', 'the new model follows a rewiring of the old';
    $run = $then->('external model old; drop inject old.u;', "$open inject old.u = 0;");
    is cells($run->{table}, 'new.y'), '- - - - 3 4 5 6 7', '... and the mending of its fault';
    like $then->('drop new;')->{err}, qr/which drops new\n.*reverted from new to old/,
        'dropping the new model calls it off';
    like $then->('drop other;', $open =~ s/old;/old, other;/r =~ s/time/other.clock/r)->{err},
        qr/has a condition that reads 'other'/,
        'a model that its conditions read cannot be dropped';
};

subtest 'a like-for-like swap under a fault' => sub {
    my $swap = 'external model old; model new = "../relay.fmu"; swap old -> new;';
    for my $port (qw(u y)) {
        my $main = $base =~ s/run until/inject old.$port = old.$port + 100; run until/r =~ s/limit = 100/limit = 999/r;
        my @sums = column(after($swap, 'x.mabl', $main), 'sink.sum')->@*;
        cmp_ok $sums[4] - $sums[3], '>', 100, "lets no untampered $port through";
    }
};

subtest 'after a swap' => sub {
    my $swap = 'external model c; model d = "../counter.fmu" { trouble = "fail"; trouble_at = %d; } swap c -> d;';
    my $main = 'model c = "counter.fmu"; run until 6 step 1; print(c.count);';
    fails_with run_with_transfers($main, 3, 'x.mabl' => sprintf $swap, 2), 1, qr/'d' failed to step at t = 5/,
        "the new model's error is the run's";
    like run_with_transfers($main, 3, 'x.mabl' => sprintf $swap, 9)->{out}, qr/\A3\n/,
        'the old name reads its successor';
    my $chain =
        'model c = "relay.fmu"; model b = "relay.fmu"; model a = "counter.fmu"; connect a.sum -> b.u; connect b.y -> c.u; run until 5 step 1 using gauss_seidel;';
    is cells(
        after(
            'external model a, c; model n = "../counter.fmu"; swap a -> n { connect c.y -> n.u; step when false; }',
            'x.mabl', $chain
        ),
        'c.y'
        ),
        '0 1 2 3 4 5', "a swap that only waits leaves Gauss-Seidel's order alone";
};

subtest 'a whole system' => sub {
    my $whole = $base =~ s/"(\w+\.fmu)"/"..\/$1"/gr;
    my $table = after($whole =~ s/model source = "..\/counter.fmu";/model source = "..\/counter.fmu" { weight = 2; }/r);
    is cells($table, 'source.sum'), '0 1 2 3 5 7 9 11 13', 'retunes a model in place';
    $table =
        after($whole =~ s/model source = "..\/counter.fmu";/model source = "..\/counter.fmu" { first_sum = 50; }/r);
    is cells($table, 'source.sum'), '0 1 2 3 51 52 53 54 55', 'replaces one whose fixed parameter differs';
    is cells($table, 'sink.count'), '0 1 2 3 4 5 6 7 8',      '... and keeps the rest';
};

subtest 'bad transfers' => sub {
    run_script('main.mabl', $base);
    my $plain = read_file('results.csv');
    my $new   = 'external model old, sink; model new = "../counter.fmu"';
    write_file('broken.fmu', 'PK');
    my @bad = (
        [ mabl => 'external model old',                qr/1:19: expected ';'/ ],
        [ mabl => 'external model olde;',              qr/1:16: there is no model 'olde'; did you mean 'old'/ ],
        [ mabl => 'external model old; log sink.sum;', qr/1:25: 'sink' is a live model; write `external model sink;`/ ],
        [
            mabl => 'model x = "../relay.fmu"; connect old.y -> x.u;',
            qr/'old' is a live model; write `external model old;`/
        ],
        [ mabl => 'model x = "../relay.fmu";', qr/leaves out the live model 'source'/ ],
        [
            mabl => 'external model old; assert old.y < limit;',
            qr/1:36: there is no variable 'limit'.*external real limit/
        ],
        [ mabl => 'external real limt;', qr/no live variable 'limt'; did you mean 'limit'/ ],
        [ mabl => 'external int limit;', qr/'limit' is of type real, not int/ ],
        [ mabl => 'external model old; model old = "../relay.fmu";', qr/'old' is already a live model/ ],
        [ mabl => "$new; connect new.sum -> sink.u;", qr/sink.u would have two sources.*old.y \(main.mabl:5\)/ ],
        [
            mabl => "$new; connect old.text_out -> new.u;",
            qr/type mismatch: the string old.text_out cannot feed the real new.u/
        ],
        [ mabl => "$new; swap old -> new;", qr/'new' has no output 'y' to take over feeding sink.u/ ],
        [
            mabl => "$new { trouble = 3; trouble_at = -1; } external real limit; limit = 0;",
            qr/'new' failed to initialise: gave up/
        ],
        [ mabl => 'external model old; old.offset = 1;', qr/old.offset is fixed once the model has started/ ],
        [ mabl => 'external model old; model b = "../broken.fmu";', qr/broken.fmu is not a zip/ ],
        [
            mabl => 'external model source, old; source.weight = 9; old.text_in = "' . 'x' x 300 . '";',
            qr/'old' failed to accept 'text_in'/
        ],
        [ mabl => "$new { trouble = \"crash\"; trouble_at = -1; }", qr/model 'new' crashed as it was prepared/ ],
        [ mabl => "$new { trouble = \"exit\"; trouble_at = -1; }",  qr/model 'new' called exit as it was prepared/ ],
        [ json => '{ "modelSwaps": { "old": { "swapConditon": "false" } } }', qr/the key 'swapConditon' is not known/ ],
        [ lua  => 'require("baton").external "limt"', qr/nothing live is called 'limt'; did you mean 'limit'/ ],
        [ mabl => 'run step 0;',                      qr/1:5: the step must be a time greater than 0/ ],
        [ mabl => 'run until 2;',                     qr/the end, 2, has passed/ ],
        [ mabl => 'run until 9;', qr/model 'source' was told at its start that the run stops at 8/ ],
        [ mabl => 'step 2;',      qr/a change cannot step the run/ ],
        [
            lua => 'local b = require "baton" b.drop "old" oops()',
            qr/1:1: attempt to call a nil value \(global 'oops'\)/
        ],
        [ lua  => 'require("baton").drop "old" os.exit(0)',  qr/the script called os.exit/ ],
        [ json => '{ "connections": ',                       qr/bad JSON/ ],
        [ json => '{ "modelTransfers": { "nobody": "x" } }', qr/1:24: there is no model 'nobody'/ ],
    );
    for my $case (@bad) {
        my ($kind, $text, $reason) = @$case;
        my $run  = run_with_transfers($base, 3, "bad.$kind" => $text);
        my $line = events('transfer')->[0];
        like $run->{err}, qr/rejected transfer\/bad.$kind.*\ntransfer\/bad.$kind:.*$reason/, $text;
        ok $run->{status} == 0 && read_file('results.csv') eq $plain, '... changes no byte';
        ok !$line->{accepted} && $line->{reason} =~ $reason && $line->{script} eq $text && $line->{step} == 3,
            '... and is journalled';
    }
};

is_deeply temporary_files(), [], 'no temporary file is left';
done_testing;
