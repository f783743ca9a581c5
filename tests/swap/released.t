# What release 0.1.0 wrote still opens. The samples are its own, with their folder taken out.
use v5.36;
use Test::More;
use File::Basename qw(basename);
use Baton;

sub lay_out ($sample) {
    write_file(basename($_), read_file($_) =~ s/\@FOLDER\@/$ENV{HOME}/gr) for glob "$ROOT/tests/swap/samples/$sample-0.1.0/*";
    return read_file('results.csv');
}

from_sources('gadget');
my $before = lay_out('exchange');

# The FMU is built anew, so its hash is another.
like baton(qw(run --resume checkpoint.json --anyway))->{err}, qr/resumed, from .*state/,
    'a checkpoint of a Model Exchange model, which has nothing of the solver, resumes from its state';
is substr(read_file('results.csv'), 0, length $before), $before, '... keeps its rows';
is sprintf('%.9f', column(read_csv('results.csv'), 'g.x')->[60]), '0.600000000', '... and goes on to the exact value';

lay_out('schedule');
baton(qw(run main.mabl -o whole.csv));
like baton(qw(run --resume checkpoint.json))->{err}, qr/resumed, from .*state/,
    'so does one of a schedule, with models in mid-step, queued events, an injection and an open swap';
is read_file('results.csv'), read_file('whole.csv'), '... and gives the rows of a run that was never stopped';

done_testing;
