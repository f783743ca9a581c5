package Baton::Nodes;

# Runs a scenario in one process and as several, for tests that compare the two.
use v5.36;
use Exporter qw(import);
use Baton;

our @EXPORT_OK = qw(alone start_nodes finish_nodes $JITTER);

# A model that holds its node up for a random time at some steps, and has no outputs.
our $JITTER = <<'END';
local random
return { step = function()
    random = random or io.open("/dev/urandom")
    local stop = os.clock() + (random:read(1):byte() < 16 and random:read(1):byte() / 1e5 or 0)
    repeat until os.clock() >= stop
end }
END

# The exit status and the results, as one text.
sub alone (@arguments) {
    unlink 'alone.csv';
    return baton('run', @arguments, qw(-q -o alone.csv))->{status} . read_file('alone.csv');
}

# Each node is a name, or a list of a name and its own options. The first writes results.csv.
sub start_nodes ($nodes, @arguments) {
    state $group = 0;
    unlink 'results.csv', 'results.journal';
    my @common = ('run', @arguments, '--group', "g$$-" . ++$group, '--node');
    return [
        map { start_baton(@common, (ref $nodes->[$_] ? $nodes->[$_]->@* : $nodes->[$_]), $_ ? () : qw(-o results.csv)) }
            keys @$nodes
    ];
}

# Gives what `alone` would if all have the same status, and then each one's result.
sub finish_nodes ($processes) {
    my @results  = map { $_->finish } @$processes;
    my %statuses = map { $_->{status} => 1 } @results;
    my $text     = join('/', sort keys %statuses) . read_file('results.csv');
    return wantarray ? ($text, @results) : $text;
}

1;
