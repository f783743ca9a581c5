package Baton::Process;

# A program that a test has started, with pipes to its input and from its output.
use v5.36;
use IO::Pty;
use IO::Select;
use IPC::Open3 qw(open3);
use POSIX      ();
use Symbol     qw(gensym);

my $PATIENCE = $ENV{BATON_PATIENCE} // 120;    # seconds, after which something has hung

sub patience () { return $PATIENCE }

sub start ($class, @command) {
    my $pid  = open3(my $in, my $out, my $err = gensym, @command);
    my %self = (pid => $pid, in => $in, out => '', err => '', seen => { out => 0, err => 0 });
    return bless { %self, names => { $out => 'out', $err => 'err' }, open => IO::Select->new($out, $err) }, $class;
}

# The same on a real pseudo-terminal, which has all three streams; they are read as `out`.
sub start_on_terminal ($class, @command) {
    my $terminal = IO::Pty->new;
    my $pid      = fork // die "cannot fork: $!\n";
    if (!$pid) {
        $terminal->make_slave_controlling_terminal;
        my $slave = $terminal->slave;
        $slave->set_winsize(50, 200);
        POSIX::dup2(fileno $slave, $_) for 0 .. 2;
        local $ENV{TERM} = 'xterm';
        exec @command or POSIX::_exit(127);
    }
    $terminal->close_slave;
    my %self = (pid => $pid, in => $terminal, out => '', err => '', seen => { out => 0 }, is_terminal => 1);
    return bless { %self, names => { $terminal => 'out' }, open => IO::Select->new($terminal) }, $class;
}

# On a terminal: waits for the prompt, and returns what came up to and with it.
sub prompt ($self) { return $self->wait_for(qr/(baton> |t=\S+( live| paused)?> |\.\.\. )\z/, 'out') }

# On a terminal: types a line, and returns what comes after it, up to and with the next prompt.
sub enter ($self, $line) {
    $self->type("$line\r")->wait_for(qr/\n/, 'out');
    return $self->prompt =~ s/\r|\e\[[\d;?]*[a-zA-Z]|(?:\[[# ]+\] +\d+%  )?t = [^\r\n\e]* real time//gr;
}

# False once the program has closed its output.
sub _read ($self) {
    return 0 unless $self->{open}->count;
    my @ready = $self->{open}->can_read($PATIENCE) or die "no output for $PATIENCE s after: $self->{out}$self->{err}\n";
    for my $handle (@ready) {
        my $text = \$self->{ $self->{names}{$handle} };
        sysread $handle, $$text, 65536, length $$text or $self->{open}->remove($handle);
    }
    return 1;
}

# Waits for output that matches, after what earlier calls matched, and returns all up to its end.
sub wait_for ($self, $pattern, $stream = 'err') {
    my $from = $self->{seen}{$stream};
    until (substr($self->{$stream}, $from) =~ $pattern) {
        $self->_read or die "it ended without printing $pattern, after: $self->{out}$self->{err}\n";
    }
    substr($self->{$stream}, $from) =~ $pattern;
    $self->{seen}{$stream} += $+[0];
    return substr $self->{$stream}, $from, $+[0];
}

sub type ($self, $text) {
    syswrite $self->{in}, $text;
    return $self;
}

sub signal ($self, $name) {
    kill $name, $self->{pid};
    return $self;
}

sub finish ($self) {
    close $self->{in} unless $self->{is_terminal};
    1 while $self->_read;
    waitpid delete $self->{pid}, 0;
    my $status = $? & 127 ? 'signal ' . ($? & 127) : $? >> 8;
    die "a sanitizer reported: $self->{out}$self->{err}\n"
        if "$self->{out}$self->{err}" =~ /Sanitizer|\.[ch]:\d+:\d+: runtime error/;
    return { status => $status, out => $self->{out}, err => $self->{err} };
}

sub stop ($self) { return $self->signal('TERM')->finish }

sub DESTROY ($self) {
    local $?;    ## no critic (RequireInitializationForLocalVars)
    return unless $self->{pid};
    kill 'KILL', $self->{pid};
    waitpid $self->{pid}, 0;
    return;
}

1;
