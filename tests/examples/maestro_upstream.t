# Maestro's own recorded cases and MaBL files, and the fmiSwap artefact's commands.
use v5.36;
use Test::More;
use Cwd        qw(getcwd);
use File::Copy qw(copy);
use File::Find qw(find);
use List::Util qw(max);
use Baton;

my ($artefact, $maestro) = (upstream('SEAMS2023Artefact-fmiSWAP'), upstream('maestro'));
local $ENV{ASAN_OPTIONS} = 'detect_leaks=0';    # their FMUs leak
my $resources = "$maestro/maestro/src/test/resources";
symlink "$maestro/maestro/src", 'src';

sub number ($cell) { return { true => 1, false => 0 }->{ $cell =~ s/\s//gr } // $cell }

# By name, as upstream compares them.
sub reproduces ($name, $record, $tolerance, @command) {
    unlink 'out/outputs.csv';
    my $run = baton(@command, '-output', 'out');
    write_file('record.csv', read_file($record) =~ s/[ \r]//gr =~ s/\n*\z/\n/r);
    my ($ours, $theirs) = map { read_csv($_) } 'out/outputs.csv', 'record.csv';
    my $shape = sub ($table) { join ' ', scalar $table->{rows}->@*, sort $table->{header}->@* };
    return diag $run->{err}
        unless is "$run->{status} " . $shape->($ours), '0 ' . $shape->($theirs), "$name: rows and columns";
    my $worst = 0;
    for my $column ($theirs->{header}->@*) {
        my ($got, $wanted) = map { column($_, $column) } $ours, $theirs;
        $worst = max $worst, map { abs(number($got->[$_]) - number($wanted->[$_])) } keys @$got;
    }
    return cmp_ok $worst, '<=', $tolerance, "... within $worst";
}

for my $folder (
    glob("$resources/jacobian_step_builder/*"),
    "$resources/variable_step/variableStepSizeMablTest",
    "$resources/specifications/full/initialize_fixedstep_singleWaterTank"
    )
{
    my ($name) = $folder =~ m{([^/]+)$};
    reproduces $name, "$folder/expectedoutputs.csv", $name eq 'stabilization' ? 1e-6 : 1e-9, 'interpret',
        glob "$folder/*.mabl";
}
reproduces 'example1', "$resources/documentation_example_files/outputs.csv", 1e-9, 'interpret',
    "$resources/documentation_example_files/example1.mabl";
for my $name (qw(fixed_step_wt stabilization legacy_discard)) {
    my $folder = "$resources/template_generator_from_scenario/$name";
    baton(qw(import sg1 -output out), "$folder/executableMM.json");
    reproduces "imported $name", "$folder/expectedoutputs.csv", $name eq 'stabilization' ? 1e-5 : 1e-9,
        qw(interpret out/spec.mabl);
    next if $name ne 'stabilization';

    # Both records hold steps that did not settle, and which Maestro's FMUs therefore missed.
    reproduces 'with the fault that it records', "$folder/expectedoutputs.csv", 1e-9,
        qw(interpret out/spec.mabl --lose-unsettled-steps);
    $folder = "$resources/jacobian_step_builder/$name";
    reproduces 'and the builder\'s', "$folder/expectedoutputs.csv", 1e-9, qw(interpret --lose-unsettled-steps),
        glob "$folder/*.mabl";
}
my $tester = "$maestro/external_tester/wt";
baton(qw(import sg1 -output out), "$tester/mm.json", "$tester/start_message.json");
reproduces 'imported wt', "$tester/result.csv", 0, qw(interpret out/spec.mabl);

subtest 'the files that upstream parses' => sub {
    my @files;
    find sub { push @files, $File::Find::name if /\.mabl$/ && $_ ne 'm1.mabl' }, "$maestro/parser/src/test/resources",
        "$maestro/typechecker/src/main", "$maestro/typechecker/src/test/resources/modules",
        map { "$resources/$_" }
        qw(specifications jacobian_step_builder variable_step fmi3 188 InterpreterTest/statements InterpreterTest/expectedException);
    cmp_ok scalar @files, '>', 65, 'are found';
    is baton(qw(check --syntax), $_)->{err}, '', substr $_, length $maestro for sort @files;
};

for my $file (glob "$maestro/typechecker/src/test/resources/modules/*.mabl") {
    is baton('check', $file)->{status}, $file =~ /_fail/ ? 2 : 0, 'the type checker on ' . $file =~ s{.*/}{}r;
}

subtest 'wt-run.sh' => sub {
    copy($_, '.') for glob "$artefact/*.{json,xml,mabl,fmu}";
    my @commands = read_file("$artefact/wt-run.sh") =~ /^maestro\s+(.*?)(?: 2>.*)?$/mg;
    is_deeply [ map { baton(split ' ')->{status} } @commands ], [ 0, 0, 0 ], 'its three commands';
    my ($first, $second) = map { read_csv("$_/outputs.csv") } qw(stage1 transition/stage2);
    is scalar column($first, '{x2}.tank.valvecontrol')->@*, 220, 'hand over after 219 steps';
    is column($second, $_)->[0], column($first, $_)->[-1], "the second stage starts with the same $_"
        for 'time', '{x2}.tank.level';
    like cells($second, '{x3}.leak_detector.leak'),    qr/\Afalse .* true\z/, 'the leak is found';
    like cells($second, '{x4}.leak_controller.valve'), qr/true .*false/,      'the new controller works the valve';
    cmp_ok max(column($second, '{x2}.tank.level')->@[ 100 .. 700 ]), '<', 1.6, 'and keeps the level below the leak';
};

done_testing;
