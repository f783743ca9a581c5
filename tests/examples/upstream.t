# The two water-tank FMUs of the fmiSwap experiment, as they are shipped.
use v5.36;
use Test::More;
use File::Copy qw(copy);
use List::Util qw(max min);
use Baton;

my ($artefact, $maestro) = (upstream('SEAMS2023Artefact-fmiSWAP'), upstream('maestro'));
my $tester = "$maestro/external_tester/wt";

copy("$artefact/$_", "target/test-classes/watertankexample/$_")
    for map { write_file("target/test-classes/watertankexample/$_", '') && $_ }
    qw(singlewatertank-20sim.fmu watertankcontroller-c.fmu);
is baton('run', "$tester/mm.json", "$tester/start_message.json", '-o', 'wt.csv')->{err}, '', 'mm.json runs';
is read_file('wt.csv'), read_file("$tester/result.csv"), '... and gives its recorded result, byte for byte';

sub levels ($path, $name, $from, $to) { return column(read_csv($path), $name)->@[ $from * 10 .. $to * 10 ] }

copy_example('water-tank');
copy("$artefact/singlewatertank-20sim.fmu", 'tank.fmu');
copy("$artefact/watertankcontroller-c.fmu", 'controller.fmu');
write_file('transfer/mitigate.mabl', read_file('changes/mitigate.mabl'));
is baton(qw(run leak.mabl -o results.csv --transfer transfer --transfer-after 220))->{status}, 0,
    'leak.mabl runs on them';
my @leaking = levels('results.csv', 'tank.level', 12, 22);
is sprintf('%.3f %.3f', min(@leaking), max(@leaking)), '0.984 1.881', '... with the level in the known span';
is scalar(events('swap')->@*),                         1,             '... our controller swaps in over theirs';
cmp_ok max(levels('results.csv', 'tank.level', 25, 40)), '<', 1.6, '... and keeps the level below the leak';

baton('run', "$artefact/mm1.json", '--end', 22.05, '-o', 'faulty.csv');
@leaking = levels('faulty.csv', '{x2}.tank.level', 12, 22);
is sprintf('%.5f %.5f', min(@leaking), max(@leaking)), '0.98433 1.88137', 'their own fault file gives that span too';

my $two = run_script('two.mabl', <<'END', '--end', 20);
model a = "tank.fmu" { tank.Tank.area = 0.5; }
model b = "tank.fmu";
run step 0.5;
END
is_deeply [ map { sprintf '%.0f', $_ } $two->{table}{rows}[-1]->@* ], [ 20, 40, 20 ],
    'two tanks keep apart, and take parameters';
my $endless = run_script('endless.mabl', 'model t = "tank.fmu"; assert time < 30; run step 1;');
like $endless->{err}, qr/assertion failed at t = 30/, 'with no end, the tank goes past t = 16';

done_testing;
