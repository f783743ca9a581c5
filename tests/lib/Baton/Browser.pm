package Baton::Browser;

# Headless Chromium, driven through WebDriver. It can reach no name but localhost.
use v5.36;
use Cwd qw(getcwd);
use HTTP::Tiny;
use JSON::PP     qw(encode_json decode_json);
use MIME::Base64 qw(decode_base64);
use Baton qw(write_file);

sub start ($class, @launcher) {
    my $driver = Baton::Process->start(@launcher, qw(chromedriver --port=0));
    my ($port) = $driver->wait_for(qr/successfully on port \d+\./, 'out') =~ /(\d+)\.$/;
    my $self   = bless { driver => $driver, url => "http://127.0.0.1:$port/session" }, $class;
    my @flags  = (
        qw(--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking),
        qw(--disable-component-update --disable-sync --disable-dev-shm-usage --no-proxy-server),
        '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1',
        '--window-size=1360,1100',
        '--user-data-dir=' . getcwd() . '/profile',
        $> ? () : '--no-sandbox'
    );
    my %wishes = (
        'goog:chromeOptions' => { args    => \@flags },
        'goog:loggingPrefs'  => { browser => 'SEVERE' },
        timeouts             => { script  => 1000 * Baton::Process::patience() });
    $self->{url} .= '/' . $self->call(POST => '', { capabilities => { alwaysMatch => \%wishes } })->{sessionId};
    return $self;
}

sub call ($self, $method, $path, $body = undef) {
    my $client = HTTP::Tiny->new(timeout => 2 * Baton::Process::patience(), proxy => undef, http_proxy => undef);
    my $reply  = $client->request($method, "$self->{url}$path", $body ? { content => encode_json($body) } : {});
    die "the browser failed at $path: $reply->{content}\n" unless $reply->{success};
    return decode_json($reply->{content})->{value};
}

sub visit ($self, $url) { return $self->call(POST => '/url', { url => $url }) }

# The value of a JavaScript expression.
sub value ($self, $expression) {
    return $self->call(POST => '/execute/sync', { script => "return $expression", args => [] });
}

# Its value, once that is true. It is tried again after each change to the page.
sub wait_for ($self, $expression) {
    my $script = "const done = arguments[0], look = () => { const value = $expression; if (value) done(value); };"
        . 'new MutationObserver(look).observe(document, {subtree: true, childList: true, attributes: true}); look();';
    return $self->call(POST => '/execute/async', { script => $script, args => [] });
}

sub texts ($self, $selector) {
    return $self->value("[...document.querySelectorAll('$selector')].map(e => e.textContent)");
}

# Moves the mouse through points, each a share of an element's width; with the button down, if it drags.
sub sweep ($self, $selector, $drags, @shares) {
    my ($left, $width, $middle) = $self->value(
        "(r => [r.left, r.width, r.top + r.height / 2])(document.querySelector('$selector').getBoundingClientRect())")
        ->@*;
    my ($first, @rest) = map { { type => 'pointerMove', x => int($left + $_ * $width), y => int $middle } } @shares;
    my ($down, $up) = map { $drags ? { type => $_, button => 0 } : () } qw(pointerDown pointerUp);
    return $self->call(
        POST => '/actions',
        { actions => [ { type => 'pointer', id => 'mouse', actions => [ grep { $_ } $first, $down, @rest, $up ] } ] });
}

# What has gone wrong in the page's scripts since the last call.
sub errors ($self) {
    return [ map { $_->{message} }
            grep { $_->{source} ne 'network' } $self->call(POST => '/se/log', { type => 'browser' })->@* ];
}

# Only if BATON_SCREENSHOTS names a folder.
sub screenshot ($self, $name) {
    return unless $ENV{BATON_SCREENSHOTS};
    return write_file("$ENV{BATON_SCREENSHOTS}/$name.png", decode_base64($self->call(GET => '/screenshot')));
}

sub stop ($self) {
    my $driver = delete $self->{driver} or return;
    $self->call(DELETE => '');
    $driver->signal('TERM');
    return;
}

sub DESTROY ($self) {
    local $?;    ## no critic (RequireInitializationForLocalVars)
    return eval { $self->stop };
}

1;
