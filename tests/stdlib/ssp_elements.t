# SSP 1.0 and 2.0, element by element.
use v5.36;
use Test::More;
use Baton;

from_sources('gadget');

# A relay with another description.
sub variant ($name, $edit, @more) {
    my %entries = (unpacked('relay'), @more);
    $edit->() for $entries{'modelDescription.xml'};
    return write_zip("$name.fmu", %entries);
}
variant(
    sizer => sub {
        s{<ScalarVariable name="y" (valueReference="\d+")[^>]*>}{<ScalarVariable name="y" $1 causality="calculatedParameter" variability="fixed">};
        s{</ModelVariables>}{<ScalarVariable name="three" valueReference="99" variability="constant"><Real start="3"/></ScalarVariable>$&};
    });
variant(
    metres => sub {
        s{(<ScalarVariable name="offset".*?<Real)}{$1 unit="m"}s;
        s{(?=<TypeDefinitions)}{<UnitDefinitions><Unit name="m"><BaseUnit m="1"/></Unit></UnitDefinitions>};
    },
    'resources/own.ssv' => set(offset => '<Real value="8"/>'));

sub set (@values) {
    my $text = '';
    while (my ($name, $typed) = splice @values, 0, 2) {
        $text .=
            qq{<Parameter name="$name">} . ($typed =~ /</ ? $typed : qq{<Float64 value="$typed"/>}) . '</Parameter>';
    }
    return "<ParameterSet><Parameters>$text</Parameters></ParameterSet>";
}

sub binding ($inside, $attributes = '') {
    return "<ParameterBindings><ParameterBinding $attributes>$inside</ParameterBinding></ParameterBindings>";
}
sub bound (@values) { return binding('<ParameterValues>' . set(@values) . '</ParameterValues>') }

sub part ($name, $source, $inside = '', $more = '') {
    return qq{<Component name="$name" source="$source" $more>$inside</Component>};
}
sub relay ($name, @values) { return part($name, 'relay.fmu', bound(@values)) }

sub port ($name, $kind, $typed = '') {
    return qq{<Connectors><Connector name="$name" kind="$kind">$typed</Connector></Connectors>};
}

sub wire ($from, $to, $inside = '', $more = '') {
    my @ends = map { /(?:(\w+)\.)?(.+)/ ? ($1 // '', $2) : () } $from, $to;
    return
        sprintf
        '<Connection startElement="%s" startConnector="%s" endElement="%s" endConnector="%s" %s>%s</Connection>',
        @ends, $more, $inside;
}

sub mapping ($kind, @pairs) {
    my $entries = sprintf '<MapEntry source="%s" target="%s"/>' x (@pairs / 2), @pairs;
    return "<${kind}MappingTransformation>$entries</${kind}MappingTransformation>";
}

sub body ($elements, $wires = '', $own = '') {
    return "$own<Elements>$elements</Elements><Connections>$wires</Connections>";
}

sub describe ($file, @body) {
    return write_file($file,
              '<SystemStructureDescription version="2.0"><System name="all">'
            . body(@body)
            . '</System><Units>'
            . '<Unit name="m"><BaseUnit m="1"/></Unit><Unit name="mm"><BaseUnit m="1" factor="0.001"/></Unit></Units></SystemStructureDescription>'
    );
}

sub run_file (@arguments) {
    unlink 'results.csv';
    return { baton('run', @arguments, qw(--step 0.5 -o results.csv))->%*, table => read_csv('results.csv') };
}
sub run (@body) { return run_file(describe('s.ssd', @body)) }

# The values are those of the first row, and of the last.
sub gives ($run, $values, $name, $warning = undef) {
    local $Test::Builder::Level = $Test::Builder::Level + 1;    ## no critic (ProhibitPackageVars)
    my %got = $run->{status} ? () : map { $_ => join ' ', column($run->{table}, $_)->@[ 0, -1 ] } keys %$values;
    is_deeply \%got, { map { $_ => "$values->{$_} $values->{$_}" } keys %$values }, $name;
    return like $run->{err}, $warning ? qr/s.ssd:1:\d+: warning: .*$warning/ : qr/\A\z/, '... and its messages';
}
sub refused ($run, $cause) { return fails_with $run, 2, qr/s.ssd:1:\d+: .*$cause/, "refused: $cause" }

my $two = relay('a', offset => 2) . relay('b');

subtest 'values' => sub {
    my @typed = (
        offset  => '<Annotations/><Float32 value="1.5"/>',
        int_in  => '<UInt8 value="4"/>',
        bool_in => '<Boolean value="True"/>',
        text_in => '<String><Value value="two words"/></String>',
        mode_in => '<Enumeration value="fast"/>'
    );
    gives run(relay('a', @typed)),
        { 'a.y' => 1.5, 'a.int_out' => 4, 'a.bool_out' => 'true', 'a.text_out' => 'two words', 'a.mode_out' => 3 },
        'of each type';
    gives run(part('a', 'relay.fmu', binding(set(offset => 2), 'source=""'))), { 'a.y' => 2 },
        'a set with nothing around it';
    gives run(part('a', 'metres.fmu', binding('', 'source="resources/own.ssv" sourceBase="component"'))),
        { 'a.y' => 8 }, 'a set inside the FMU';
    gives run(relay('s.a') . '<System name="s">' . body(relay('a')) . '</System>', '', bound('s.a.offset' => 4)),
        { 's.a.y' => 4, 's_a_.y' => 4 }, 'two of one name both get it';
    refused run(relay('a', bool_in => '<Boolean value="yes"/>')), 'neither true nor false';
    refused run(part('a', 'gadget.fmu', bound(inInt64 => '<Int64 value="9007199254740993"/>'))), 'would be rounded';
    refused run(relay('a', offset => '1 2')), 'gives an array of 2 to a scalar';
    refused run(part('a', 'relay.fmu', binding('', 'source="a.csv" type="text/csv"'))), 'text/csv is not supported';
};

subtest 'mappings' => sub {
    my $mapped = sub ($entries, @values) {
        run($two, '', binding(set(@values) . "<ParameterMapping>$entries</ParameterMapping>", 'prefix="b."'));
    };
    my $entry = '<MappingEntry source="b.p" target="b.offset"/>';
    gives $mapped->($entry . '<MappingEntry source="" target="a.gain"/>', p => 5, other => 1), { 'b.y' => 5 },
        'a prefix comes first';
    gives $mapped->($entry, p => 5, offset => 6), { 'b.y' => 5 }, 'what is not mapped is left out',
        "does not name 'b.offset'";
    gives $mapped->($entry, q => 5), { 'b.y' => 0 }, 'an entry with no value', "no parameter is called 'b.p'";
    gives $mapped->(
        '<MappingEntry source="b.p" target="b.bool_in">'
            . mapping(Boolean => 'true', 'false', 'false', 'true')
            . '</MappingEntry>',
        p => '<Boolean value="0"/>'
        ),
        { 'b.bool_out' => 'true' }, 'a Boolean is mapped';
};

subtest 'units' => sub {
    my $via = sub ($value, $typed = '', $more = '') {
        run(
            part('a', 'metres.fmu'),
            wire('p', 'a.offset', '', $more),
            port('p', 'parameter', $typed) . bound(p => $value));
    };
    gives $via->('<Real value="500" unit="mm"/>'), { 'a.y' => 0.5 }, "a value's unit passes a connector that has none";
    gives $via->(500, '<Float64 unit="mm"/>'), { 'a.y' => 0.5 }, "a connector's unit";
    gives $via->(500, '<Float64 unit="mm"/>', 'suppressUnitConversion="true"'), { 'a.y' => 500 },
        '... unless it is suppressed';
    gives $via->('<Real value="5" unit="ft"/>'), { 'a.y' => 5 }, 'an unknown unit', 'ft has no definition';
    my $inner =
          '<System name="s">'
        . body(part('b', 'relay.fmu', port('u', 'input', '<Real unit="mm"/>')), wire('in', 'b.u'), port('in', 'input'))
        . '</System>';
    my $outer = part('a', 'relay.fmu', port('y', 'output', '<Real unit="m"/>') . bound(offset => 2));
    gives run($outer . $inner, wire('a.y', 's.in')), { 's.b.y' => 2000 }, 'through a subsystem';
    gives run($outer . $inner, wire('a.y', 's.in', '', 'suppressUnitConversion="1"')), { 's.b.y' => 2 },
        '... and suppressed on the way';
};

subtest 'subsystems' => sub {
    my $inner = body(relay('a'), wire('p', 'a.offset'), port('p', 'parameter') . bound(p => 5));
    my @whole = (qq{<System name="s" id="first">$inner</System>}, wire('p', 's.p'));
    gives run(@whole, port('p', 'parameter')),                 { 's.a.y' => 5 }, 'an inner value stands';
    gives run(@whole, port('p', 'parameter') . bound(p => 6)), { 's.a.y' => 6 }, '... until an outer one is bound';
    gives run($whole[0] . part('t', '#first', bound(p => 7))), { 's.a.y' => 5, 't.a.y' => 7 },
        'a system is used again by its id';
    write_zip(
        'p.ssp',
        'relay.fmu' => read_file('relay.fmu'),
        map { ("$_->[0].ssd" => read_file(describe('v.ssd', relay('a', offset => $_->[1])))) } [ SystemStructure => 1 ],
        [ 'the other' => 2 ]);
    gives run(part('s', 'p.ssp') . part('t', 'p.ssp#the%20other.ssd')), { 's.a.y' => 1, 't.a.y' => 2 },
        'the variants in a package';
    refused run(part('t', '#none')), "no system has the id 'none'";
};

subtest 'transformations on connections' => sub {
    my $fed = sub ($port, $value, $how) {
        run(relay('a', "${port}_in" => $value) . relay('b'), wire("a.${port}_out", "b.${port}_in", $how));
    };
    gives $fed->(bool => '<Boolean value="false"/>', mapping(Boolean => 0, 1)), { 'b.bool_out' => 'true' }, 'Boolean';
    gives $fed->(int => '<Integer value="1"/>', mapping(Integer => 1, 2, 2, 9)), { 'b.int_out' => 2 }, 'Integer';
    my $swapped = run_script('t.lua',
              'local b = require "baton" b.load "s.ssd" b.run { stop = 1, step = 1, horizon = 9 }'
            . ' b.model("n", "relay.fmu", { int_in = 2 }) b.swap("a", "n") b.run { stop = 9 }');
    is column($swapped->{table}, 'b.int_out')->[-1], 9, '... also after a swap';
    gives $fed->(int => '<Integer value="3"/>', mapping(Integer => 1, 2)), { 'b.int_out' => 3 },
        '... and one with no entry';
    gives $fed->(mode => '<Enumeration value="slow"/>', mapping(Enumeration => qw(slow fast))), { 'b.mode_out' => 3 },
        'Enumeration';
    refused $fed->(mode => 1,                    mapping(Enumeration => qw(slow quick))), 'has no item quick';
    refused $fed->(int  => 1,                    mapping(Enumeration => qw(slow fast))),  'cannot take the value';
    refused $fed->(int  => 1,                    mapping(Integer => 1, 2, 1, 3)),         'mapped to two values';
    refused $fed->(text => '<String value=""/>', '<LinearTransformation/>'), 'a string cannot be transformed';
    refused $fed->(int  => 1,                    '<LinearTransform/>'), 'SSP has no LinearTransform in a Connection';
};

subtest 'signal dictionaries' => sub {
    my $bus =
        '<SignalDictionaries><SignalDictionary name="bus"><SignalDictionary><DictionaryEntry name="x"><Real unit="m"/>'
        . '</DictionaryEntry></SignalDictionary></SignalDictionary></SignalDictionaries>';
    my $tap = sub ($unit) {
        '<SignalDictionaryReference name="r" dictionary="bus">'
            . port('x', 'inout', qq{<Real unit="$unit"/>})
            . '</SignalDictionaryReference>';
    };
    my $all =
        $two . $tap->('m') . '<System name="s">' . body(relay('c') . $tap->('mm'), wire('c.u', 'r.x')) . '</System>';
    gives run($all, wire('a.y', 'r.x') . wire('r.x', 'b.u'), $bus), { 'b.y' => 2, 's.c.y' => 2000 },
        'an entry is read at any level';
    refused run($all, wire('a.y', 'r.x') . wire('b.y', 'r.x'), $bus), 'two sources';
    refused run($all),                                                "no signal dictionary 'bus'";
};

subtest 'calculated parameters' => sub {
    my @chain = (
        relay('c') . part('b', 'sizer.fmu', bound(offset => 9)) . part('a', 'sizer.fmu', bound(offset => 2)),
        wire('b.y', 'c.offset') . wire('a.y', 'b.offset', '<LinearTransformation factor="10"/>'));
    refused run($chain[0], wire('c.y', 'a.u') . wire('a.y', 'b.offset')), "depends on the connected input 'u'";
    gives run(@chain), { 'c.y' => 20 }, 'pass along a chain';
    baton(qw(replay results.journal -o again.csv));
    is read_file('again.csv'), read_file('results.csv'), '... also in a replay';
    gives run_file(qw(s.ssd --set a.offset=3)),                        { 'c.y' => 30 }, 'follow --set';
    gives run_file(qw(s.ssd --set b.offset=3)),                        { 'c.y' => 3 },  '... which outranks them';
    gives run_file('s.ssd', write_file('more.mabl', 'a.offset = 4;')), { 'c.y' => 40 }, '... and a later script';
    gives run_file(write_file('t.lua', 'local b = require "baton" b.load "s.ssd" b.set("a.offset", 5)')),
        { 'c.y' => 50 }, '... and one that loads it';
    gives run_file(
        write_file(
            't.mabl',
            'model a = "sizer.fmu" { offset = 6; } model c = "relay.fmu"; connect a.y -> c.offset; run until 1;'
        )
        ),
        { 'c.y' => 6 }, 'a script can connect them too';
    is baton(qw(check s.ssd))->{status}, 0, 'they are checked';
    gives run($chain[0], wire('a.three', 'c.offset')), { 'c.y' => 3 }, 'a constant';
    refused run($chain[0], wire('c.y', 'a.offset')), 'may change as the model runs';
    refused run($chain[0], wire('a.y', 'b.offset', '<LinearTransformation offset="1"/>') . wire('b.y', 'a.offset')),
        'calculated from itself';
};

# The gadget's sum weighs each element by its index.
subtest 'arrays' => sub {
    my $last = sub ($run) { $run->{err} || column($run->{table}, 'g.sum')->[-1] };
    my $g    = part('g', 'gadget.fmu');
    is $last->(
        run(
            part(
                'g', 'gadget.fmu',
                bound(u => '<Float64 value="1000 2000 4000" unit="mm"/><Dimension size="3"/>', size => 3)))
        ),
        17, 'an array is bound, even before its size';
    is $last->(
        run(
            $g,
            wire('n', 'g.size') . wire('v', 'g.u'),
            port('n', 'structuralParameter') . port('v', 'input') . bound(n => 3, v => '1 2 5'))
        ),
        20, 'a size and an array come by connections';
    is $last->(run($two . $g, wire('a.y', 'g.u', '', 'endIndices="2"'))), 5, 'one element is connected';
    is $last->(
        run(
            $two . $g,
            wire('v', 'g.u[1]', '', 'startIndices="3"'),
            port('v', 'input', '<Dimension size="3"/>') . bound(v => '5 6 7'))
        ),
        9, '... or taken';
    like $last->(run($two . $g, wire('a.y', 'g.u', '', 'endIndices="1"'))), qr/warning: .*counted from 1/,
        'indices that might count from 0';
    refused run($two . $g, wire('a.y', 'g.u', '', qq{endIndices="$_"})), "has no element .$_." for 0, 3;
    refused run($two,      wire('a.y', 'b.u', '', 'endIndices="1"')),    "'u' is a scalar";
    refused run($two . $g, wire('a.y', 'g.u')), 'gives a scalar to an array of 2';
};

subtest 'what cannot be run' => sub {
    refused run(part('a', 'gadget.fmu', '', 'implementation="ScheduledExecution"')), "not 'ScheduledExecution'";
    refused run(part('a', 'a.mo', '', 'type="text/x-modelica; path=A"')),            'Modelica';
    refused run('<Component name="a"/>'),                                            'has no source';
    refused run($two, wire('c', 'b.bool_in'), port('c', 'input', '<Clock intervalDecimal="0.1"/>')), 'periodic clock';
    refused run($two, wire('p', 'q'), port('p', 'unspecified') . port('q', 'unspecified')), 'direction is not known';
    refused run_file(write_file('s.ssd', '<SystemStructureDescription version="3.0"/>')),   'this is SSP 3.0';
    gives run($two, wire('a.y', 'b.u', '<LinearTransformation facter="2"/>')), { 'b.y' => 2 }, 'an unknown attribute',
        "did you mean 'factor'";
};

done_testing;
