# How a tolerance that the user states reaches the run.
use v5.36;
use Test::More;
use Baton;

from_sources('ball');
my $model = 'model b = "ball.fmu";';

sub results ($name, $text, @options) {
    my $run = run_script($name, $text, @options);
    return $run->{status} || $run->{err} || read_file('results.csv');
}

my $usual = results('t.mabl', "$model run until 1 step 0.25;");
my $loose = results('t.mabl', "$model run until 1 step 0.25 tolerance 1e-2;");
like $loose, qr/^time/, 'a run takes a tolerance';
isnt $loose, $usual, '... which reaches the solver';
is results('t.mabl', "real tolerance = 0.01; $model run tolerance tolerance until 1 step 0.25;"), $loose,
    'the word is still free as a name';
is results(
    't.lua', 'local b = require "baton" b.model("b", "ball.fmu") b.run { stop = 1, step = 0.25, tolerance = 0.01 }'
    ),
    $loose, 'Lua has it';
is results('t.mabl', "$model run until 1 step 0.25 tolerance 1e-9;", qw(--tolerance 1e-2)), $loose,
    '--tolerance outranks the script';
baton(qw(replay results.journal -o again.csv));
is read_file('again.csv'), $loose, '... and a replay has it';

my $staged = "$model run until 1 step 0.25 tolerance 1e-4;\nrun until 2 tolerance %s;";
like run_script('t.mabl', sprintf $staged, '1e-6')->{err}, qr/t.mabl:2:13: warning: .* already running keep their/,
    'a later one is warned of';
is run_script('t.mabl', sprintf $staged, '1e-4')->{err}, '', '... unless it is the same';

fails_with run_script('t.mabl', "$model run until 1 step 1 tolerance $_;"), 2, qr/1:42: the tolerance must be finite/,
    "tolerance $_"
    for qw(0 -1 1/0 0/0);
fails_with baton(qw(run ball.fmu --tolerance), $_), 2, qr/--tolerance takes a number above 0/, "--tolerance $_"
    for qw(0 inf nan);

done_testing;
