# Multi-model JSON, and its fault files.
use v5.36;
use Test::More;
use JSON::PP;
use Baton;

my %base = (
    fmus        => { '{c}'            => 'counter.fmu',   '{r}'         => 'file:rel%61y.fmu' },
    connections => { '{c}.source.sum' => ['{r}.relay.u'], '{r}.relay.y' => ['{c}.a_sink.u'] },
    algorithm   => { type             => 'fixed-step',    size          => 1 },
    endTime     => 4,
);
sub json (%keys)       { return JSON::PP->new->canonical->pretty->encode({ %base, %keys }) }
sub of   ($run, $name) { return cells($run->{table}, $name) }

my $run = run_script('mm.json',
    json(parameters => { '{r}.relay.gain' => 2 }, logVariables => { '{c}.a_sink' => [qw(count sum)] }));
is_deeply $run->{table}{header}, [qw(time {c}.a_sink.sum {c}.a_sink.count {r}.relay.y {c}.source.sum)],
    "columns are Maestro's, in its order";
is of($run, '{r}.relay.y'), '0.0 0.0 2.0 4.0 6.0', 'parameters are set, and numbers spelt as it does';

write_file('more.json', '{ "algorithm": { "size": 0.1 }, "endTime": 0.3 }');
is of(run_script('mm.json', json(), 'more.json'), 'time'), '0.0 0.1 0.2', 'files merge, and the clock adds doubles';
is of(run_script('mm.json', json(), qw(--set {r}.relay.offset=1 --set relay.gain=0)), '{r}.relay.y'),
    '1.0 1.0 1.0 1.0 1.0', '--set takes either name';
$run = run_script(
    'mm.json',
    json(
        connections  => { '{c}.source.count' => ['{r}.relay.bool_in'] },
        logVariables => { '{r}.relay'        => ['bool_out'] }));
is of($run, '{r}.relay.bool_out'), 'false false true false false', 'only 1 is true';

$run = run_script('mm.json', json(paramters => {}, parameters => { '{r}.relay.gian' => 2 }));
is $run->{status}, 0, 'what is unknown does not stop the run';
like $run->{err}, qr/mm.json:\d+:4: warning: the key 'paramters' is not known; did you mean 'parameters'/,
    '... but a key is a warning';
like $run->{err}, qr/warning: the parameter \{r}.relay.gian is skipped.*did you mean 'gain'/,
    '... and so is a parameter';

my @unused = (
    [ qr/logVariables is skipped: .* 'rely'; did you mean 'relay'/, logVariables => { '{r}.rely'  => ['y'] } ],
    [ qr/livestream is skipped/,                                    livestream   => { '{r}.other' => ['y'] } ],
    [ qr/logLevels is skipped/,                                     logLevels    => { '{r}.other' => ['all'] } ],
    [ qr/the parameter \{r}.other.gain is skipped/,                 environmentParameters => ['{r}.other.gain'] ],
    [ qr/\{c}.relay.gain goes to \{r}.relay/, parameters           => { '{c}.relay.gain'       => 2 } ],
    [ qr/\{x} is not run/,                    fmus                 => { $base{fmus}->%*, '{x}' => 'ramp.fmu' } ],
    [ qr/no fault is injected/,               faultInjectInstances => { relay                  => 'A' } ],
    [ qr/constraints apply only to/, algorithm => { size => 1, constraints => { a => { type => 'fmumaxstepsize' } } } ],
    [ qr/externalSpecs are not read/, externalSpecs => ['more.mabl'] ],
);

for my $case (@unused) {
    my ($warning, %keys) = @$case;
    fails_with run_script('mm.json', json(%keys)), 0, qr/mm.json:\d+:\d+: warning: .*$warning/,
        "to no effect: @{[ keys %keys ]}";
}
like run_script('mm.json', json() =~ s/\{/{ "endTime": 9,/r)->{err}, qr/:1:3: warning: the key 'endTime' comes again/,
    'a repeated key';
is run_script('mm.json', json(logVariables => { '{r}.other' => [] }))->{err}, '', 'an empty list asks for nothing';

my @bad = (
    [ qr/'\{x}' is not among the fmus/,                   connections => { '{x}.a.y'        => ['{r}.relay.u'] } ],
    [ qr/model 'relay' has no variable 'uu'/,             connections => { '{c}.source.sum' => ['{r}.relay.uu'] } ],
    [ qr/'source.sum' is not of the form/,                connections => { 'source.sum'     => [] } ],
    [ qr/'\{c}.source.sum' must be a list, not a string/, connections => { '{c}.source.sum' => '{r}.relay.u' } ],
    [ qr/the step must be a time greater than 0/,         algorithm   => { size             => 0 } ],
    [ qr/'endTime' must be a number, not a string/,       endTime     => 'soon' ],
    [ qr/relay.gain is a real, and cannot be "high"/,     parameters  => { '{r}.relay.gain' => 'high' } ],
    [ qr/expected '\)'/, modelSwaps => { relay => { swapInstance => 'x', stepCondition => '(true' } } ],
);

for my $case (@bad) {
    my ($message, %keys) = @$case;
    fails_with run_script('mm.json', json(%keys)), 2, qr/mm.json:\d+:\d+: $message.*\n.*\n +\^/, "$message";
}
fails_with run_script('mm.json', qq[{\n  "fmus": {},\n}]), 2, qr/mm.json:3:1: bad JSON/, 'a syntax error has its place';

subtest 'fault files' => sub {
    my $faulty = sub ($attributes, $variable) {
        write_file('faults.xml',
                  qq{<events>\n<event id="other" when="1"><variable valRef="0" type="real" newVal="99"/></event>\n}
                . qq{<event id="x,A" $attributes><variable $variable/></event></events>});
        return run_script('mm.json',
            json(faultInjectConfigurationPath => 'faults.xml', faultInjectInstances => { relay => 'A' }));
    };
    write_file('none.xml', '<events/>');
    like run_script('mm.json',
        json(faultInjectConfigurationPath => 'none.xml', faultInjectInstances => { relay => 'A' }))->{err},
        qr/warning: no event's id contains 'A'/, 'an id that matches nothing is a warning';
    my $input = 'valRef="0" type="real"';
    is of($faulty->('when="t&gt;=3"', qq{$input newVal="10t"}), '{r}.relay.y'), '0.0 0.0 1.0 30.0 40.0',
        "for an input, t is the step's end";
    is of($faulty->('when="t&gt;=0"', 'valRef="1" type="real" newVal="-2^2+t"'), '{r}.relay.y'),
        '0.0 -3.0 -2.0 -1.0 0.0',
        'for an output it is now, and nothing fires before the first step';
    is of($faulty->('when="t&gt;0" other="~(var_0=5)"', qq{$input newVal="var_0+5"}), '{r}.relay.y'),
        '0.0 0.0 5.0 2.0 7.0',
        'var_N is the value last exchanged';
    fails_with $faulty->('when="t&gt;"', qq{$input newVal="1"}), 2,
        qr/faults.xml:3:17: in the expression 't>': expected a value/, 'a bad expression';
    fails_with $faulty->('when="1"', 'valRef="77" type="real" newVal="1"'), 2,
        qr/faults.xml:3:\d+: 'relay' has no variable .* 77/, 'a bad reference';
};

copy_example('water-tank');
like run_script('misspelt.json', read_file('normal.json') =~ s/controller\.maxlevel/controler.maxlevel/r)->{err},
    qr/is skipped: no connection names the instance 'controler'; did you mean 'controller'/,
    'a parameter of a misspelt instance';

done_testing;
