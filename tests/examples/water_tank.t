# The fmiSwap experiment, in all three languages.
use v5.36;
use Test::More;
use List::Util qw(all any max min);
use Baton;

copy_example('water-tank');

sub between ($table, $name, $from, $to) {
    my ($full) = grep { /(^|\.)\Q$name\E$/ } $table->{header}->@*;
    my ($times, $values) = (column($table, 'time'), column($table, $full));
    return map { $values->[$_] } grep { $times->[$_] > $from - 0.01 && $times->[$_] < $to + 0.01 } keys @$times;
}

sub peaks (@levels) {
    return map { $levels[$_] }
        grep { $levels[$_] > $levels[ $_ - 1 ] && $levels[$_] > $levels[ $_ + 1 ] } 1 .. $#levels - 1;
}

# The controller sees the level one step late, and the tank the valve: so it overshoots by 0.2.
sub cycles ($table, $from, $to, $maximum, $name) {
    my @levels = between($table, 'tank.level', $from, $to);
    my @peaks  = peaks(@levels);
    return
           ok @peaks >= 2
        && (all { $_ >= $maximum && $_ <= $maximum + 0.2001 } @peaks)
        && min(@levels) > 0.95
        && min(@levels) < 1, $name;
}

for my $kind (qw(mabl lua json)) {
    is baton('run', "normal.$kind", '-o', 'normal.csv')->{status}, 0, "$kind: the normal run";
    cycles(read_csv('normal.csv'), 3, 39.9, 2, '... cycles between the limits');

    is baton('run', "leak.$kind", '-o', 'leak.csv')->{status}, 0, "$kind: the leaking run";
    my @levels = between(read_csv('leak.csv'), 'tank.level', 13.5, 39.9);
    ok min(@levels) > 1.5 && max(@levels) < 1.9, '... stalls below the maximum';
    ok !(any { $levels[$_] < $levels[ $_ - 1 ] && $levels[ $_ + 1 ] < $levels[$_] } 1 .. $#levels - 1),
        '... in a zigzag';

    write_file("transfer-$kind/mitigate.$kind", read_file("changes/mitigate.$kind"));
    my $run = baton('run', "leak.$kind", '-o', "$kind.csv", '--transfer', "transfer-$kind", '--transfer-after', 220);
    is $run->{status}, 0, "$kind: the swapped run";
    my $table = read_csv("$kind.csv");
    cycles($table, 3, 12, 2, '... cycles before the leak');
    ok max(between($table, 'tank.level', 12, 22)) < 1.9, '... stalls from t = 12';
    is_deeply [ between($table, 'detector.leak', 22, 22.1) ], [ '', 'false' ], '... gains the detector at t = 22';
    ok + (all { $_ eq 'true' } between($table, 'detector.leak', 23, 39.9)), '... which flags the leak';
    cycles($table, 24, 39.9, 1.35, '... and then cycles under the new maximum');
    is_deeply [ map { $_->{step} } events('swap', "$kind.journal")->@* ], [220], '... the swap is journalled';
    is baton('check', "leak.$kind", "changes/mitigate.$kind")->{status}, 0, '... and both files check';
}
is read_file('lua.csv'), read_file('mabl.csv'), 'Lua and MaBL give the same bytes';
is_deeply [ between(read_csv('json.csv'), 'tank.level', 0, 39.9) ],
    [ map { $_ =~ /\./ ? $_ : "$_.0" } between(read_csv('mabl.csv'), 'tank.level', 0, 39.9) ],
    'JSON gives the same levels';

write_file('mixed/mitigate.json', read_file('changes/mitigate.json'));
baton(qw(run leak.mabl -o mixed.csv --transfer mixed --transfer-after 220));
is_deeply column(read_csv('mixed.csv'), 'tank.level'), column(read_csv('mabl.csv'), 'tank.level'),
    'a JSON transfer into a MaBL run leaves its fault in place';

subtest 'the demo' => sub {
    local $ENV{BATON_BUILD} = $BUILD;
    my $demo = Baton::Process->start("$ROOT/scripts/demo", '--no-build', 'demo')->finish;
    is $demo->{status},                                    0, 'runs' or diag $demo->{err};
    is scalar(events('swap', 'demo/results.journal')->@*), 1, 'swaps';
    like read_file('demo/results.svg'), qr/swap controller → mitigator/, 'and leaves the plot';
};

done_testing;
