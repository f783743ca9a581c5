package Baton::Broker;

# A private RabbitMQ, and the outside clients that the tests reach it with.
use v5.36;
use IO::Socket::INET;
use JSON::PP qw(decode_json);
use POSIX    qw(strftime);
use Baton;

my $EXCHANGE = 'fmi_digital_twin';

sub start ($class) { return (bless {}, $class)->restart }

sub restart ($self) {
    $self->{process} = Baton::Process->start("$ROOT/scripts/broker", 'broker');
    ($self->{url}) = $self->{process}->wait_for(qr/^amqp.*\n/m, 'out') =~ /(amqp:\S+)/;
    $ENV{BATON_AMQP_URL} = $self->{url};    ## no critic (RequireLocalizedPunctuationVars)
    return $self;
}

sub stop ($self) {
    delete($self->{process})->stop if $self->{process};
    return;
}

sub DESTROY ($self) {
    local $?;                               ## no critic (RequireInitializationForLocalVars)
    return $self->{process} && $self->{process}{open} ? $self->stop : ();
}

sub free_port () { return IO::Socket::INET->new(Listen => 1, LocalAddr => '127.0.0.1')->sockport }

# A link that gives up at once leaves its durable queue bound, and named as its routing key is.
sub make_queue ($self, $key, $exchange = $EXCHANGE) {
    my $link =
        qq{exchangename = "$exchange"; queue = "$key"; routingkey = "$key"; routingkey.from_cosim = "nobody"; timeout = 0;};
    return baton('run', write_file('queue.mabl', "model q = amqp { $link output real x; } run step 1;"));
}

sub publish ($self, $key, @bodies) {
    my $client = Baton::Process->start('amqp-publish', '-u', $self->{url}, '-e', $EXCHANGE, '-r', $key, '-l');
    $client->type("$_\n") for @bodies;
    return $client->finish->{status} == 0 || die "cannot publish\n";
}

# Empties a queue.
sub take_all ($self, $queue) {
    my $last = 'last ' . ++$self->{takings};
    Baton::Process->start('amqp-publish', '-u', $self->{url}, '-r', $queue, '-b', $last)->finish;
    my $client = Baton::Process->start('amqp-consume', '-u', $self->{url}, '-q', $queue, 'awk', '1');
    my $text   = $client->wait_for(qr/^$last\n/m, 'out');
    $client->stop;
    return [ map { decode_json($_) } $text =~ /^(\{.*)$/mg ];
}

# A message, so many seconds into 2026.
sub at ($seconds, $members) {
    return sprintf '{"time": "%s.%03dZ", %s}', strftime('%FT%T', gmtime 1_767_225_600 + int $seconds),
        $seconds * 1000 % 1000, $members;
}

# A way to the broker that can be stopped or cut. Gives the process and its URL.
sub proxy ($self, $port) {
    my ($target) = $self->{url} =~ /@([\d.:]+)/;
    my $proxy = Baton::Process->start(qw(socat -d -d), "TCP-LISTEN:$port,bind=127.0.0.1,reuseaddr", "TCP:$target");
    $proxy->wait_for(qr/listening/);
    return ($proxy, $self->{url} =~ s/:\d+(?=\/twins)/:$port/r);
}

1;
