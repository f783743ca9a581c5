# `import` and `interpret`, and the keys of a multi-model.
use v5.36;
use Test::More;
use JSON::PP;
use Baton;

copy_example('water-tank');

sub json ($path, %keys) { return write_file($path, JSON::PP->new->canonical->encode(\%keys)) }

# Runs the files directly and through `import`, which must agree.
sub both ($name, @files) {
    unlink 'direct.csv', 'out/outputs.csv';
    my @runs = (
        baton('run', @files, '-o', 'direct.csv'),
        baton(qw(import sg1), @files, qw(-output out)),
        baton(qw(interpret out/spec.mabl -output out)));
    is join(' ', map { $_->{status} } @runs) . read_file('out/outputs.csv'), '0 0 0' . read_file('direct.csv'), $name
        or diag map { $_->{err} } @runs;
    return read_csv('direct.csv');
}

subtest 'stages' => sub {
    write_file('Extra.mabl', 'module Extra { int f(); }');
    is baton(qw(import sg1 Extra.mabl leak.json -fsp . -output stage1/))->{status}, 0, 'import';
    like read_file('stage1/spec.mabl'), qr/connect tank.level -> controller.level;.*inject tank.valvecontrol = /s,
        '... writes scenario statements';
    baton(qw(import sg1 changes/mitigate.json -output transition/deep/stage2));
    write_file('transition/a_bad_one.mabl', 'external model nothing;');
    my $run = baton(qw(interpret stage1/spec.mabl Extra.mabl -tms 220 -transition transition -output stage1));
    like "$run->{status} $run->{err}",
        qr{^0 .*rejected transition/a_bad_one.mabl.*took transition/deep/stage2/spec.mabl}s,
        'interpret passes over a bad file';
    my ($first, $second) = map { read_csv("$_/outputs.csv") } qw(stage1 transition/deep/stage2);
    is scalar $first->{rows}->@*,    220,                          '-tms 220 hands over after 219 steps';
    is column($second, 'time')->[0], column($first, 'time')->[-1], 'the next stage repeats that row, beside its file';
    write_file('transfer/m.json', read_file('changes/mitigate.json'));
    baton(qw(run leak.json -o whole.csv --transfer transfer --transfer-after 219));
    my ($level) = grep { /level/ } $first->{header}->@*;
    is_deeply column($second, $level),
        [ column(read_csv('whole.csv'), $level)->@[ 219 .. 218 + $second->{rows}->@* ] ],
        'and goes on as one run would, fault and all';
    my ($old) = grep { /\.controller\.valve/ } $second->{header}->@*;
    unlike cells($second, $old), qr/-/, 'the model that is swapped out is still logged';
};

my %pair = (
    fmus        => { '{r}'       => 'ramp.fmu', '{c}' => 'counter.fmu' },
    connections => { '{r}.out.x' => ['{c}.c-1.u'] },
    algorithm   => { type        => 'fixed-step', size => 0.5 },
    endTime     => 2,
);
is "@{ both('names that MaBL cannot have', json('pair.json', %pair))->{header} }", 'time {r}.out.x',
    '... stay in the columns';

my $sampled = {
    type        => 'var-step',
    size        => [ 0.01, 1 ],
    initsize    => 0.25,
    constraints => {
        s => { type => 'samplingrate', base  => 0, rate => 1, startTime => 0, ports => [] },
        z => { type => 'zerocrossing', ports => [ '{r}.out.x', '{c}.c-1.weight' ], order => 1 } } };
like cells(both('a variable step', 'pair.json', json('v.json', algorithm => $sampled)), 'time'), qr/^0.0 0.25 .* 1.0 /,
    '... keeps its constraints';
my %loop = (%pair, connections => { '{r}.r.x' => ['{r}.r.u'] }, endTime => 0.5, stabalizationEnabled => \1);
is cells(both('stabilisation', json('loop.json', %loop)), '{r}.r.x'), '0.0 0.96875', '... has five rounds';
is cells(both('a discard', 'pair.json', json('d.json', parameters => { '{r}.out.event' => 0.75 })), 'time'),
    '0.0 0.5 0.75 1.25 1.75', '... has its row';

subtest 'the runtime file' => sub {
    json(
        'more.json',
        parameters            => { '{r}.out.rate' => 2 },
        environmentParameters => ['{r}.out.rate'],
        logVariables          => { '{c}.c-1' => ['sum'] },
        livestream            => { '{c}.c-1' => ['count'] },
        liveLogInterval       => 1,
        loggingOn             => \1,
        logLevels             => { '{c}.c-1' => [] });
    is baton(qw(import sg1 pair.json more.json -i -output rt))->{status}, 0, 'import -i';
    is read_file('rt/outputs.csv'), "time,{c}.c-1.sum\n0.0,0.0\n0.5,0.0\n1.0,1.0\n1.5,3.0\n2.0,6.0\n",
        '... writes only logVariables';
    is read_file('rt/livestream.csv'), "time,{c}.c-1.count\n0.0,0\n1.0,2\n2.0,4\n",
        '... and the live stream at its interval';
    like read_file('rt/c_1.log'), qr/starts from 0/, '... and what an instance logs';
    json('other.json', environment_variables => { '{r}.out.rate' => 10 });
    baton(qw(interpret rt/spec.mabl -runtime other.json -output rt));
    is column(read_csv('rt/outputs.csv'), '{r}.out.x')->[-1], '20.0', 'a parameter is read from it';
    fails_with baton(qw(interpret rt/spec.mabl -runtime), write_file('bad.json', '{ "DataWriter": [1')), 2,
        qr/bad.json:1:\d+: this is not JSON/, 'a broken one';
};

subtest 'fault expressions come through import unchanged' => sub {
    srand 4;
    my $pick = sub (@choices) { $choices[ rand @choices ] };
    my $term = sub ($depth) {
        return $pick->(qw(t var_0 var_1 2 0.5 70000 pi)) if $depth == 0;
        my ($one, $other) = map { __SUB__->(int rand $depth) } 1, 2;
        return $pick->("-$one", "abs($one)", "(~$one)", map { "($one$_$other)" } qw(+ - * % &lt; &gt;= = &amp; |));
    };
    json(
        'f.json',
        faultInjectConfigurationPath => 'f.xml',
        faultInjectInstances         => { 'c-1'     => 'A' },
        logVariables                 => { '{c}.c-1' => [qw(u sum)] });
    for (1 .. 12) {
        my $value = $term->(4);
        write_file('f.xml',
            qq{<events><event id="A" when="t&gt;1"><variable valRef="0" type="real" newVal="$value"/></event></events>}
        );
        both($value, 'pair.json', 'f.json');
    }
};

sub in_unit ($path, $name, $base) {
    my %files = unpacked('ramp');
    $files{'modelDescription.xml'} =~ s{<Real\b}{<Real unit="$name"}g;
    $files{'modelDescription.xml'} =~ s{<UnitDefinitions>.*</UnitDefinitions>}{}s;
    $files{'modelDescription.xml'} =~
        s{(?=<ModelVariables)}{<UnitDefinitions><Unit name="$name"><BaseUnit $base/></Unit></UnitDefinitions>};
    return write_zip($path, %files);
}
json('units.json', %pair, fmus => { '{r}' => in_unit('m.fmu', 'm', 'm="1"'), '{c}' => in_unit('s.fmu', 's', 's="1"') });
fails_with baton(qw(import sg1 units.json)), 2, qr/out.x is in m, which cannot be converted to the s of c-1.u/,
    'units that differ';
fails_with baton(qw(run pair.json),
    json('b.json', algorithm => { %$sampled, constraints => { k => { type => 'zerocrosing' } } })),
    2,
    qr/b.json:1:\d+: there is no constraint 'zerocrosing'; did you mean 'zerocrossing'/, 'a misspelt constraint';
fails_with baton($_, 'x'),                  2, qr/`$_` is not supported/,                  $_ for qw(export sigver);
fails_with baton(qw(import sg2 pair.json)), 2, qr/the one kind of import is sg1/,          'another kind of import';
fails_with baton(qw(interpret Extra.mabl)), 2, qr/none of these files holds a simulation/, 'only modules';

done_testing;
