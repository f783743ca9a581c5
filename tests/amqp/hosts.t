# Two hosts, each a network namespace of this test's own, and a link between them that is cut and restored.
use v5.36;
use Test::More;
use Cwd qw(abs_path);

BEGIN {
    my @unshare = ('unshare', '--net', $> ? '--map-root-user' : ());
    if (!@ARGV) {
        plan skip_all => 'this machine allows no network namespaces' if system @unshare, 'true';
        exec @unshare, $^X, (map { '-I' . abs_path($_) } grep { -d } @INC), abs_path($0), 'inside';
    }
}
use Baton;
use Baton::Broker;
use Baton::Graphs qw(random_system);
use Baton::Nodes  qw(alone);

local $ENV{PATH} = "$ENV{PATH}:/usr/sbin:/sbin";
sub must (@command) { return system(@command) == 0 || die "@command failed\n" }

my $far = Baton::Process->start(qw(unshare --net sh -c), 'echo ready; exec cat');
$far->wait_for(qr/ready/, 'out');
my @on_far = ('nsenter', "--net=/proc/$far->{pid}/ns/net");
must(qw(ip link set lo up));
must(qw(ip link add near type veth peer name far netns), $far->{pid});
must(qw(ip address add 192.0.2.1/24 dev near));
must(qw(ip link set near up));
must(@on_far, qw(ip address add 192.0.2.2/24 dev far));
must(@on_far, qw(ip link set far up));

write_file('broker/extra.conf', "listeners.tcp.far = 192.0.2.1:5672\n");
my $broker = Baton::Broker->start;
my $system = random_system(4, nodes => 2, feedback => 1, end => 3);
my ($remote, $collector, @others) = $system->{nodes}->@*;
my @run = ('run', write_file('graph.mabl', $system->{text}), qw(--realtime --buffer 2 --node));

my @near = (start_baton(@run, $collector, qw(-o results.csv)), map { start_baton(@run, $_) } @others);
my $node =
    Baton::Process->start(@on_far, $BATON, @run, $remote, '--broker', $broker->{url} =~ s/@[\d.:]+/\@192.0.2.1:5672/r);
wait_for_rows(5);
must(qw(ip link set near down));
$node->wait_for(qr/connection to the broker is lost/);
my $rows = read_csv('results.csv')->{rows};
cmp_ok $rows->[-1][0], '<', 3, 'the run waits while the link is cut';
must(qw(ip link set near up));

my @results = map { $_->finish } $node, @near;
is join('', map { $_->{status} } @results), '0' x @results, 'every node finishes' or diag map { $_->{err} } @results;
like $results[0]{err}, qr/is reached/, 'the far one has connected again';
ok '0' . read_file('results.csv') eq alone('graph.mabl'), 'and the results are those of one process';

done_testing;
