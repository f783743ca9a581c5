# What release 0.1.0 wrote still opens. The samples are its own, with their folder taken out.
use v5.36;
use Test::More;
use File::Basename qw(basename);
use Baton;

from_sources('gadget');
write_file(basename($_), read_file($_) =~ s/\@FOLDER\@/$ENV{HOME}/gr) for glob "$ROOT/tests/swap/samples/exchange-0.1.0/*";
my $before = read_file('results.csv');

# The FMU is built anew, so its hash is another.
like baton(qw(run --resume checkpoint.json --anyway))->{err}, qr/resumed, from .*state/,
    'a checkpoint of a Model Exchange model, which has nothing of the solver, resumes from its state';
is substr(read_file('results.csv'), 0, length $before), $before, '... keeps its rows';
is sprintf('%.9f', column(read_csv('results.csv'), 'g.x')->[60]), '0.600000000', '... and goes on to the exact value';

done_testing;
