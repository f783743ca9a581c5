package Baton::Serve;

# A `baton serve` on loopback, and a client for it. HTTP::Tiny cannot set Host, leave a request
# pending or open a WebSocket, so this speaks on the socket itself.
use v5.36;
use IO::Socket::INET;
use IO::Uncompress::Unzip;
use JSON::PP;
use Socket qw(SOL_SOCKET SO_RCVTIMEO);

use Baton qw(start_baton);

my %UPGRADE = (
    Connection              => 'Upgrade',
    Upgrade                 => 'websocket',
    'Sec-WebSocket-Key'     => 'c2l4dGVlbiBsZXR0ZXJzIQ==',
    'Sec-WebSocket-Version' => 13
);

sub start ($class, @options) {
    my $process = start_baton('serve', '-p', 0, @options);
    my ($port) = $process->wait_for(qr{:\d+/\n}, 'out') =~ m{http://127\.0\.0\.1:(\d+)/};
    return bless { process => $process, port => $port }, $class;
}

# Sends a request, and gives the socket that its reply will come on. A reference is sent as JSON,
# and a header that is undefined is left out.
sub begin ($self, $method, $path, $body = '', %headers) {
    local $SIG{PIPE} = 'IGNORE';
    my $socket = IO::Socket::INET->new("127.0.0.1:$self->{port}") or die "cannot connect: $!\n";
    $socket->setsockopt(SOL_SOCKET, SO_RCVTIMEO, pack 'l!2', Baton::Process::patience(), 0);
    $headers{'Content-Type'} //= 'application/json' if ref $body;
    $body    = JSON::PP->new->utf8->canonical->pretty->encode($body) if ref $body;
    %headers = (Host => "localhost:$self->{port}", 'Content-Length' => length $body, %headers);
    my @lines = map { "$_: $headers{$_}\r\n" } grep { defined $headers{$_} } sort keys %headers;
    print {$socket} join '', "$method $path HTTP/1.1\r\n", @lines, "\r\n", $body;
    return $socket;
}

# Gives { code, head, body, json, socket }.
sub reply ($self, $socket) {
    my $head = do { local $/ = "\r\n\r\n"; <$socket> }
        // die "there was no reply: $!\n";
    read $socket, my $body, ($head =~ /^Content-Length: (\d+)/mi)[0] // 0;
    my $json = $head =~ m{^Content-Type: application/json}mi ? decode_json($body) : undef;
    return { code => (split ' ', $head)[1], head => $head, body => $body, json => $json, socket => $socket };
}

sub get ($self, $path, %headers) { return $self->reply($self->begin('GET', $path, '', %headers)) }

sub post ($self, $path, @rest) { return $self->reply($self->begin('POST', $path, @rest)) }

sub create ($self) { return $self->get('/createSession')->{json}{sessionId} }

sub attach ($self, $id, %headers) { return $self->get("/attachSession/$id", %UPGRADE, %headers) }

# The files are names and contents in turn.
sub upload ($self, $id, @files) {
    my $body = '';
    while (my ($name, $content) = splice @files, 0, 2) {
        $body .= qq{--cut-here\r\nContent-Disposition: form-data; name="file"; filename="$name"\r\n\r\n$content\r\n};
    }
    return $self->post("/upload/$id", "$body--cut-here--\r\n",
        'Content-Type' => 'multipart/form-data; boundary=cut-here');
}

# The next text on an attached socket; nothing once the server has closed it.
sub frame ($self, $attached) {
    my $take = sub ($size) {
        (read($attached->{socket}, my $bytes, $size) // -1) == $size or die "the socket was cut off\n";
        return $bytes;
    };
    my ($kind, $size) = unpack 'C2', $take->(2);
    $size = $size == 126 ? unpack('n', $take->(2)) : $size == 127 ? unpack('Q>', $take->(8)) : $size;
    my $text = $take->($size);
    return $kind == 0x81 ? $text : $kind == 0x88 ? () : $self->frame($attached);
}

sub frames ($self, $attached) {
    my @frames;
    while (my $frame = $self->frame($attached)) { push @frames, $frame }
    close $attached->{socket};
    return @frames;
}

# The files of /result/ID/zip, by name.
sub archive ($self, $id) {
    my $zip = IO::Uncompress::Unzip->new(\$self->get("/result/$id/zip")->{body}, Transparent => 0) or return {};
    my %files;
    do {
        local $/ = undef;
        $files{ $zip->getHeaderInfo->{Name} } = $zip->getline // '';
    } while $zip->nextStream > 0;
    return \%files;
}

1;
