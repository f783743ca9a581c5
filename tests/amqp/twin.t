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
    my @wanted = map { sprintf '%.1f', $times->[$_] } grep { $flags->[ $_ - 1 ] eq 'false' } 1 .. $#$times;
    my @seen =
        map { sprintf '%.1f', $_->{simstep} / 1000 } grep { $_->{simstep} } $broker->take_all('robot.command')->@*;
    is "@seen", "@wanted", 'an outside client sees a command for each step that starts in sync, and no other';
    ok @seen < $#$times && $seen[-1] eq '4.0', '... so none meanwhile, and again after';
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
    wait_for_rows(10);
    like read_file('results.csv'), qr/,false,[^\n]*\n\z/, 'the swap is made, and the twin recovers';

    $relay->stop;
    $broker->stop;
    $twin->wait_for(qr/was lost/);
    $relay = $broker->restart && relay('normal');
    $twin->wait_for(qr/connected to the broker again.*back in sync/s);
    my $sent   = sub { (read_file('results.csv') =~ /(\d+),\d+\n\z/)[0] };
    my $before = $sent->();
    wait_for_rows(10);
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
