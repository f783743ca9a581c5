# Models in processes of their own, and falling back to another model.
use v5.36;
use Test::More;
use Baton;

from_sources('gadget');

my $system =
    'model r = "relay.fmu" ISOLATED { text_in = "é"; } model c = "ramp.fmu" ISOLATED { event = 2.5; } connect c.x -> r.u; run until 4 step 1;';
my @tables = map { run_script('t.mabl', $system =~ s/ISOLATED/$_/gr) && read_file('results.csv') } '', 'isolated';
like $tables[0], qr/^3,2.5,.*é/m, 'a run with strings and a roll-back';
is $tables[1], $tables[0], '... is the same isolated';

my %faults = (
    1 => qr/its process crashed: Segmentation fault/,
    2 => qr/no answer in 1 s/,
    3 => qr/its process ended, with status 7/
);
for my $fault (sort keys %faults) {
    my $timeout = $fault == 2 ? 1 : 100;
    my $run     = run_script('t.mabl',
        qq{model g = "gadget.fmu" isolated { fault = $fault; baton.timeout = $timeout; } run until 4 step 1;});
    fails_with $run, 1, qr/model 'g' failed to step at t = 2: .*$faults{$fault}/, "fault $fault names the model";
    is cells($run->{table}, 'time'), '0 1 2', '... and the rows are kept';
}

my $pair =
    'model g = "gadget.fmu" isolated { fault = 1; rate = 0.125; } model spare = "ramp.fmu"; model r = "relay.fmu"; connect g.x -> r.u; log r.y;';
my $run = run_script('t.mabl', "$pair swap g -> spare { on failure; } run until 5 step 1;");
is "$run->{status} " . cells($run->{table}, 'r.y'), '0 0 0 0.125 0.25 3 4', 'a fallback that ran in shadow takes over';
like events('swap')->[0]{reason}, qr/crashed/, '... and the journal says why';
baton(qw(replay results.journal -o again.csv));
is read_file('again.csv'), read_file('results.csv'), '... and it replays';
$run = run_script('t.lua',
    qq{local b = require "baton" b.mabl [[$pair]] b.swap("g", "spare", { on_failure = true, step_when = false }) b.run { stop = 5, step = 1 }}
);
is cells($run->{table}, 'r.y'), '0 0 0.125 0.25 0 1', 'one that waited starts then';
$run = run_script('t.mabl', "$pair swap g -> spare { on failure; } stabilise { rounds = 3; } run until 5 step 1;");
is "$run->{status} " . column($run->{table}, 'r.y')->[-1], '0 5', 'also in a step that is repeated' or diag $run->{err};
$run = run_script('t.mabl',
    'model a = "ramp.fmu" { event = 1.5; } model b = "ramp.fmu"; swap a -> b { on failure; } run until 3 step 1;');
is cells($run->{table}, 'a.x'), '0 1 2 3', 'a discard that can be tried again is no failure';
is_deeply temporary_files(), [], 'no files are left';

$run = run_script('t.mabl', 'model g = "gadget.fmu" { fault = 1; } run until 4 step 1;');
like "$run->{err}" . cells($run->{table}, 'time'), qr/model 'g' crashed.*\n0 1 2\z/s,
    'a crash in the host names the model and keeps the rows';

write_file('hangs.mabl', 'model g = "gadget.fmu" isolated { fault = 2; } run step 1 realtime 10;');
my $twin = start_baton(qw(run hangs.mabl -o hangs.csv));
wait_for(sub { read_file('hangs.csv') =~ /^1,/m });
isnt $twin->signal('KILL')->finish->{status}, 0,
    "a killed host takes the model's process along, which closes its output";

fails_with run_script('t.mabl', 'model g = "gadget.fmu" { baton.timeout = 1; }'), 2,
    qr/baton.timeout does not apply to an FMU that is not isolated/, 'an option without effect';

done_testing;
