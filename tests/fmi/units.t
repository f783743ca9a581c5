# Angles and differences on connections, and units through swaps.
use v5.36;
use Test::More;
use Baton;

my $turn  = 8 * atan2 1, 1;
my %units = (
    hertz      => [ 'Hz',    's="-1"' ],
    kilohertz  => [ 'kHz',   's="-1" factor="1000"' ],
    fmi_hertz  => [ 'Hz',    's="-1" rad="1" factor="6.283185307179586"' ],
    radians    => [ 'rad/s', 's="-1" rad="1"' ],
    no_rad     => [ 'rad/s', 's="-1"' ],
    rpm        => [ 'rpm',   's="-1" rad="1" factor="0.10471975511965977"' ],
    turns      => [ 'rpm',   's="-1" factor="0.016666666666666666"' ],
    per_second => [ '1/s',   's="-1"' ],
    celsius    => [ 'degC',  'K="1" offset="273.15"' ],
    kelvin     => [ 'K',     'K="1"' ],
    rise       => [ 'degC',  'K="1" offset="273.15"', 'relativeQuantity="true"' ],
    rise_k     => [ 'K',     'K="1"',                 'relativeQuantity="true"' ],
);

# A relay whose u and y are in that unit.
for my $file (keys %units) {
    my ($name, $base, $more) = ($units{$file}->@*, '');
    my %entries = unpacked('relay');
    for ($entries{'modelDescription.xml'}) {
        s{(<ScalarVariable name="[uy]".*?<Real)}{$1 unit="$name" $more}sg;
        s{(?=<TypeDefinitions)}{<UnitDefinitions><Unit name="$name"><BaseUnit $base/></Unit></UnitDefinitions>};
    }
    write_zip("$file.fmu", %entries);
}

sub gives ($run, $value, $warning, $name) {
    is sprintf('%.9g', column($run->{table}, 'b.u')->[-1]), sprintf('%.9g', $value), $name;
    return like $run->{err} =~ s/^t = 0: swapped .*\n//mr, $warning ? qr/\A[^\n]*:\d+: warning: .*$warning/ : qr/\A\z/,
        $warning ? '... with a warning' : '... in silence';
}

sub pair ($from, $to, $more = '') {
    return run_script('t.mabl',
        qq{model a = "$from.fmu" { offset = 60; } model b = "$to.fmu"; connect a.y -> b.u; log b.u; $more run until 3 step 1;}
    );
}

my @pairs = (
    [ rpm       => hertz      => 1 ],
    [ hertz     => rpm        => 3600 ],
    [ hertz     => radians    => 60 * $turn ],
    [ radians   => kilohertz  => 0.06 / $turn ],
    [ no_rad    => hertz      => 60 / $turn ],
    [ no_rad    => radians    => 60 ],
    [ fmi_hertz => hertz      => 60 ],
    [ fmi_hertz => radians    => 60 * $turn ],
    [ turns     => rpm        => 60 ],
    [ turns     => hertz      => 1 ],
    [ hertz     => per_second => 60 ],
    [ rpm       => per_second => $turn, 'differ by an angle' ],
    [ celsius   => kelvin     => 333.15 ],
    [ rise      => rise_k     => 60 ],
    [ rise      => celsius    => 60 ],
    [ rise      => kelvin     => 60, 'only one is declared a difference' ],
);
gives pair(@$_[ 0, 1 ]), $_->[2], $_->[3], "$_->[0] to $_->[1]" for @pairs;

sub swap_in ($file) { return qq{model n = "$file.fmu" { offset = 60; } swap a -> n;} }
gives pair(qw(hertz hertz),      swap_in('rpm')),       1,  '',                     'a new source is converted';
gives pair(qw(hertz per_second), swap_in('radians')),   60, 'differ by an angle',   '... or doubted';
gives pair(qw(hertz relay),      swap_in('kilohertz')), 60, 'nothing is converted', '... or has no unit to go to';

sub transformed ($from, $to, $new, $unit = '') {
    write_file('t.ssd', <<"END");
<SystemStructureDescription><System><Elements>
<Component name="a" source="$from.fmu"><Connectors><Connector name="y" kind="output"><Real unit="$unit"/></Connector></Connectors></Component>
<Component name="b" source="$to.fmu"/></Elements><Connections>
<Connection startElement="a" startConnector="y" endElement="b" endConnector="u"><LinearTransformation factor="2"/></Connection>
</Connections></System><Units><Unit name="Hz"><BaseUnit s="-1"/></Unit></Units></SystemStructureDescription>
END
    return run_script('t.lua',
        qq{local b = require "baton" b.load "t.ssd" b.log "b.u" b.model("n", "$new.fmu", { offset = 60 }) b.swap("a", "n")}
            . ' b.run { stop = 3, step = 1 }');
}
gives transformed(qw(hertz hertz rpm)),    2,   '', 'a transformation follows the conversion of a new source';
gives transformed(qw(relay hertz rpm Hz)), 2,   '', "... also to a unit that only the connector had";
gives transformed(qw(relay hertz rpm)),    2,   '', "... or only the target";
gives transformed(qw(rise_k rise_k rise)), 120, '', '... and a difference stays one';

done_testing;
