# Loading FMUs as they really are, and what happens when they misbehave.
use v5.36;
use Test::More;
use File::Path qw(make_path);
use Baton;

my %relay       = unpacked('relay');
my $description = $relay{'modelDescription.xml'};
my $library     = $relay{'binaries/linux64/relay.so'};

sub try_fmu (@entries) {
    write_zip('tried.fmu', @entries);
    return run_script('main.mabl', 'model m = "tried.fmu"; run until 1 step 1;');
}

subtest 'the faults of real FMUs' => sub {
    my %quirky = (unpacked('quirky'), 'resources/number.txt' => 7);
    write_zip('quirky.fmu', map { (tr{/}{\\}r => $quirky{$_}) } sort keys %quirky);
    make_path(local $ENV{TMPDIR} = "$ENV{TMPDIR}/a b+{c}");
    my $run = run_script('main.mabl', <<'END');
model a = "quirky.fmu" { rate = 8; }
model b = "quirky.fmu";
log a.level, b.level, b.inner.sum, b.resource[1];
assert time < 27;
run;
END
    fails_with $run, 1, qr/assertion failed at t = 27/,
        'it runs past its default stop time, and does not crash at the end';
    is_deeply [ map { sprintf '%g', $_ } $run->{table}{rows}[-1]->@* ], [ 27, 6, 3, 27, 7 ],
        'two instances keep apart, with their parameters, start values and resources';
    like $run->{err}, qr/modelDescription.xml:6: warning: variable 'level' has the undefined unit 'furlong'/,
        'an undefined unit is a warning';
    like $run->{err}, qr/warning: variable 'rate' is a continuous parameter/, 'so is an illegal pair';
    fails_with run_script('main.mabl', 'model q = "quirky.fmu" { rate = -1; } run;'), 1,
        qr/model 'q' failed to step at t = 0: cannot step with rate = -1\n/,
        'a log with no environment and a wrong name is still its own';
    my $dropped = run_with_transfers('model q = "quirky.fmu"; model c = "counter.fmu"; run until 30000;',
        1, 'x.mabl' => 'drop q;');
    is $dropped->{status}, 0, 'a library that crashes on dlclose can leave a run';
    rmdir $ENV{TMPDIR};
};

is try_fmu('./modelDescription.xml' => $description, 'binaries/linux64/renamed.so' => $library)->{status}, 0,
    'a lone library may have any name';
is run_script('main.mabl', qq{model m = "$BUILD/tests/models/relay.unpacked"; run until 1 step 1;})->{status}, 0,
    'an unpacked folder loads';
is try_fmu(%relay, 'binaries/linux64/relay.so.1' => \'relay.so')->{status}, 0, 'a link may point to a neighbour';
is_deeply run_script('main.mabl', 'model m = "relay.fmu" { gain = 3; } log m."der(y)"; run until 0 step 1;')->{table},
    { header => [ 'time', 'm.der(y)' ], rows => [ [ 0, 3 ] ] }, 'an odd name is quoted';
like baton(qw(run quirky.fmu))->{out}, qr/finished at t = 16 after 16 steps/,
    'an FMU runs alone, with its default experiment';

subtest 'an FMU that sets a locale with decimal commas' => sub {
    make_path('locales');
    Baton::Process->start(qw(localedef -i de_DE -f ISO-8859-1 locales/comma))->finish;
    local @ENV{qw(LOCPATH LC_ALL)} = ("$ENV{HOME}/locales", 'comma');
    is Baton::Process->start(qw(locale decimal_point))->finish->{out}, ",\n", 'has one to set';
    write_file('half.csv', "time,u\n0,0.5\n4,2.5\n");
    my $run = run_with_transfers('model q = "quirky.fmu"; log q.level; run until 3;', 1, 'later.lua' => <<'END');
local baton = require "baton"
baton.external "q"
baton.model("d", "../half.csv")
baton.model("r", "../relay.fmu", { gain = tonumber "1.5", text_in = ("%.1f"):format(0.5) })
baton.connect("d.u", "r.u")
END
    is join(' ', map { column($run->{table}, $_)->[-1] } qw(r.y r.text_out)), '1.5 0.5', 'changes no number';
};

subtest 'bad FMUs' => sub {
    my $place = qr/main.mabl:1:11: /;
    write_file('tried.fmu', substr read_file('relay.fmu'), 0, 900);
    fails_with run_script('main.mabl', 'model m = "tried.fmu";'), 2,
        qr/${place}tried.fmu is not a zip archive, or was cut short/, 'a cut zip';
    my $damaged = read_file('relay.fmu');
    substr $damaged, 3000, 40, 'x' x 40;
    write_file('tried.fmu', $damaged);
    fails_with run_script('main.mabl', 'model m = "tried.fmu";'), 2, qr/${place}tried.fmu is a broken zip archive/,
        'a damaged zip';
    for my $name ('../escaped', 'resources/../../escaped', '..\\escaped', '/escaped') {
        fails_with try_fmu(%relay, $name => 'x'), 2, qr/${place}.*its entry '\Q$name\E' leaves its folder/,
            "the entry $name";
    }
    fails_with try_fmu(%relay, 'resources/up' => \'../..'), 2, qr/link 'resources\/up' points to '..\/..', outside/,
        'a link that leaves';
    fails_with try_fmu('modelDescription.xml' => $description, 'binaries/win64/relay.dll' => 'MZ'), 2,
        qr/${place}tried.fmu has no Linux binary .* it has binaries for win64/, 'no Linux binary';
    fails_with try_fmu(%relay, 'binaries/linux64/relay.so' => 'MZ' x 99), 2, qr/relay.so is not a Linux library/,
        'a library of another kind';
    fails_with try_fmu('modelDescription.xml' => $description, 'binaries/linux64/relay.so' => substr $library, 0, 5000),
        2,
        qr/relay.so was cut short/, 'a cut library';
    my %quirky = unpacked('quirky');
    delete $quirky{'binaries/linux64/libhelper.so'};
    fails_with try_fmu(%quirky), 2, qr/does not load: libhelper.so: cannot open/, 'a missing neighbour';
    fails_with try_fmu('readme.txt'             => 'x'),          2, qr/has no modelDescription.xml/, 'no description';
    fails_with try_fmu('m/modelDescription.xml' => $description), 2, qr/zip the folder's contents/,   'a zipped folder';
    my %edits = (
        'bad XML: mismatched tag'            => sub { s{</ModelVariables>}{</Model>}r },
        'FMI 1.0, and not for co-simulation' => sub { s{fmiVersion="2.0"}{fmiVersion="1.0"}r },
        'has no valid valueReference'        => sub { s{valueReference="2"}{valueReference="x"}r },
        'entities, are not accepted'         => sub { s{<fmiModel}{<!DOCTYPE a [<!ENTITY b "c">]><fmiModel}r },
        'refused to be instantiated: wrong'  => sub { s{guid="\{}{guid="\{0}r },
    );

    for my $message (sort keys %edits) {
        local $_ = $description;
        like try_fmu('binaries/linux64/relay.so' => $library, 'modelDescription.xml' => $edits{$message}->())->{err},
            qr/^\S+:\d+:\d+: .*\Q$message\E/m, $message;
    }
    fails_with run_script('main.mabl', 'model m = "relai.fmu";'), 2,
        qr/cannot read relai.fmu: No such file.*did you mean 'relay.fmu'/, 'a missing file';
};

sub trouble ($kind, $at = 3) {
    return qq{model c = "counter.fmu" { trouble = "$kind"; trouble_at = $at; } run until 9 step 1;};
}
sub rows ($run) { return scalar $run->{table}{rows}->@* }

subtest 'misbehaviour' => sub {
    my $run = run_script('main.mabl', trouble('warn'));
    is "$run->{status} $run->{err}", "0 [c] warning: sum is 4, which is # 1\n",
        'a warning is shown, with names for references';
    like run_script('main.mabl', trouble('none'), '-v')->{err}, qr/^\[c\] starts from 0/,
        '--verbose shows the debug log';
    $run = run_script('main.mabl', trouble('stop'));
    is "$run->{status} " . rows($run) . " $run->{err}", "0 5 model 'c' asked to stop at t = 4\n",
        'a request to stop ends the run well';
    $run = run_script('main.mabl', trouble('stop_early'));
    is "$run->{status} " . rows($run) . " $run->{err}", "0 4 model 'c' asked to stop at t = 3.5\n",
        '... with no row for a step not finished';
    my %reports = (
        fail  => qr/main.mabl:1:1: model 'c' failed to step at t = 3: gave up at 3/,
        fatal => qr/failed to step at t = 3: gave up at 3/,
        crash => qr/model 'c' crashed: Segmentation fault/,
        exit  => qr/model 'c' called exit/,
    );

    for my $kind (sort keys %reports) {
        local $ENV{ASAN_OPTIONS} = 'detect_leaks=' . ($kind eq 'fatal' ? 0 : 1);    # FMI forbids freeing it
        $run = run_script('main.mabl', trouble($kind));
        fails_with $run, 1, $reports{$kind}, "$kind names the model";
        is rows($run), 4, '... and leaves every finished row';
    }
    write_file('results.csv', 'earlier');
    fails_with baton('run', write_file('main.mabl', trouble('fail', -1)), '-o', 'results.csv'), 1,
        qr/'c' failed to initialise/, 'a failed start';
    is read_file('results.csv'), 'earlier', '... leaves earlier results alone';
};

subtest 'Ctrl-C' => sub {
    unlink 'results.csv';
    my $run = start_baton('run', write_file('main.mabl', 'model c = "counter.fmu"; run step 1;'),
        '-o', 'results.csv', '--realtime=1000');
    wait_for_rows();
    my $ended = $run->signal('INT')->finish;
    my ($steps) = $ended->{out} =~ /^interrupted at t = \d+ after (\d+) steps?/;
    is $ended->{status},                            130,        'ends an endless run';
    is scalar(read_csv('results.csv')->{rows}->@*), $steps + 1, '... with every row on disk';

    $run = start_baton('run', write_file('main.mabl', trouble('hang')), '-o', 'results.csv');
    $run->wait_for(qr/hanging/);
    wait_for(sub { read_file('results.csv') =~ /^3,/m });
    pass 'the finished rows are written while a model hangs';
    $run->signal('INT')->wait_for(qr/press Ctrl-C again/);
    is $run->signal('INT')->finish->{status},       130, 'twice, ends one that hangs';
    is scalar(read_csv('results.csv')->{rows}->@*), 4,   '... with every row on disk';
};

is_deeply temporary_files(), [], 'none of this left a temporary file';
my $killed = start_baton('run', 'main.mabl');
$killed->wait_for(qr/hanging/);
$killed->signal('KILL')->finish;
is scalar(temporary_files()->@*), 1, 'kill -9 does leave one';
mkdir "$ENV{TMPDIR}/baton-scratch-$_" for qw(unborn backup);
write_file("$ENV{TMPDIR}/baton-scratch-backup/notes", 'mine');
baton(qw(run tank.fmu));
is_deeply temporary_files(), ["$ENV{TMPDIR}/baton-scratch-backup"],
    '... which the next run removes, as it does an empty one, but not a folder that only has such a name';
unlink "$ENV{TMPDIR}/baton-scratch-backup/notes" and rmdir "$ENV{TMPDIR}/baton-scratch-backup";

done_testing;
