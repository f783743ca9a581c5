# A twin of a robot that runs in real time: drops, a swap in one, a broker restart, and the example.
use v5.36;
use Test::More;
use Baton;
use Baton::Broker;

my $broker = Baton::Broker->start;
copy_example('robot-twin');
my $robot = start_baton(qw(run robot.mabl));

sub relay (@arguments) { return Baton::Process->start("$ROOT/examples/robot-twin/relay", 'robot', @arguments) }

subtest 'a drop of 1 s' => sub {
    $broker->make_queue('robot.command', 'amq.direct');
    my $relay = relay('drop', 15);
    my $run   = baton(qw(run twin.mabl -o results.csv --end 4));
    like $run->{err}, qr/out of sync by .*the network: 'link' waits for data\n.*back in sync/,
        'is told, with its cause';

    my $table = read_csv('results.csv');
    my ($times, $flags) = map { column($table, $_) } qw(time sync.out_of_sync);
    my @barred    = map { sprintf '%.1f', $times->[$_] } grep { $flags->[ $_ - 1 ] eq 'true' } 1 .. $#$times;
    my %is_barred = map { ($_ => 1) } @barred;
    my @seen =
        map { sprintf '%.1f', $_->{simstep} / 1000 } grep { $_->{simstep} } $broker->take_all('robot.command')->@*;
    is_deeply [ grep { $is_barred{$_} } @seen ], [],
        'an outside client sees no command for a step that starts out of sync';
    ok @barred && $seen[0] < $barred[0] && $seen[-1] > $barred[0], '... but some before, and again after';
    $relay->stop;
    baton(qw(replay results.journal -o again.csv));
    is read_file('again.csv'), read_file('results.csv'), 'it replays, jumps and all';
};

subtest 'a swap during a drop, and then a broker restart' => sub {
    my $relay = relay('normal');
    unlink 'results.csv';
    write_file('patient.mabl', read_file('twin.mabl') =~ s/maxage = 0.3;/$& timeout = 120;/r);
    my $twin = start_baton(qw(run patient.mabl -o results.csv --end inf --transfer transfer));
    wait_for_rows(5);
    $relay->signal('STOP');
    $twin->wait_for(qr/out of sync/);
    drop('swap.mabl', 'external model counter; model fresh = "../counter.lua"; swap counter -> fresh;');
    $relay->signal('CONT');
    $twin->wait_for(qr/swapped counter for fresh/);
    wait_for(sub { read_file('results.csv') =~ /,true,.*,false,[^\n]*\n\z/s });
    is events('swap')->[0]{new}, 'fresh', 'the swap is made, and the twin recovers';

    $relay->stop;
    $broker->stop;
    $twin->wait_for(qr/was lost/);
    $relay = $broker->restart && relay('normal');
    $twin->wait_for(qr/connected to the broker again.*back in sync/s);
    my $sent   = sub { (split /,/, (read_file('results.csv') =~ /^(.*)\n/mg)[-1])[4] };
    my $before = $sent->();
    wait_for(sub { $sent->() > $before });
    cmp_ok $sent->(), '>', $before, 'after the restart it commands again';
    is $twin->stop->{status}, 143, '... having never failed';
    $relay->stop;
    baton(qw(replay results.journal -o again.csv));
    is read_file('again.csv'), read_file('results.csv'), 'and all of it replays';
};

my $example = Baton::Process->start("$ROOT/examples/robot-twin/run", 'example', 9)->finish;
like $example->{out}, qr/^normal .*^degraded .*^drop .*speedup.*largest safe delay: [\d.]+ s/ms,
    'the example prints its tables'
    or diag $example->{err};
is scalar(() = glob 'example/*.svg'), 5, '... and leaves its plots';

done_testing;
