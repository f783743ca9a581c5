package Baton::Process;

# A program that a test has started, with pipes to its input and from its output.
use v5.36;
use IO::Select;
use IPC::Open3 qw(open3);
use Symbol     qw(gensym);

my $PATIENCE = 120;    # seconds, after which something has hung

sub start ($class, @command) {
    my $pid  = open3(my $in, my $out, my $err = gensym, @command);
    my %self = (pid => $pid, in => $in, out => '', err => '', seen => { out => 0, err => 0 });
    return bless { %self, names => { $out => 'out', $err => 'err' }, open => IO::Select->new($out, $err) }, $class;
}

# False once the program has closed its output.
sub _read ($self) {
    return 0 unless $self->{open}->count;
    my @ready = $self->{open}->can_read($PATIENCE) or die "no output for $PATIENCE s after: $self->{err}\n";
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
        $self->_read or die "it ended without printing $pattern, after: $self->{err}\n";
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
    close $self->{in};
    1 while $self->_read;
    waitpid delete $self->{pid}, 0;
    my $status = $? & 127 ? 'signal ' . ($? & 127) : $? >> 8;
    die "a sanitizer reported: $self->{err}\n" if $self->{err} =~ /Sanitizer|\.[ch]:\d+:\d+: runtime error/;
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
