# SSP 1.0 systems.
use v5.36;
use Test::More;
use Baton;

my $description = <<'END';
<?xml version="1.0" encoding="UTF-8"?>
<ssd:SystemStructureDescription version="1.0" name="plant" xmlns:ssd="ssd" xmlns:ssc="ssc" xmlns:ssv="ssv">
 <ssd:System name="plant">
  <ssd:ParameterBindings>
   <ssd:ParameterBinding source="resources/values.ssv"><ssd:ParameterMapping source="resources/names.ssm"/></ssd:ParameterBinding>
  </ssd:ParameterBindings>
  <ssd:Elements>
   <ssd:Component name="the ramp" source="resources/a%20ramp.fmu">
    <ssd:Connectors><ssd:Connector name="x" kind="output"><ssc:Real unit="km"/></ssd:Connector></ssd:Connectors>
    <ssd:ParameterBindings><ssd:ParameterBinding><ssd:ParameterValues><ssv:ParameterSet name="own"><ssv:Parameters>
     <ssv:Parameter name="rate"><ssv:Real value="99"/></ssv:Parameter>
    </ssv:Parameters></ssv:ParameterSet></ssd:ParameterValues></ssd:ParameterBinding></ssd:ParameterBindings>
   </ssd:Component>
   <ssd:System name="inner">
    <ssd:Connectors>
     <ssd:Connector name="in" kind="input"><ssc:Real unit="m"/></ssd:Connector>
     <ssd:Connector name="k" kind="parameter"><ssc:Real/></ssd:Connector>
    </ssd:Connectors>
    <ssd:Elements><ssd:Component name="relay" source="resources/relay.fmu"/></ssd:Elements>
    <ssd:Connections>
     <ssd:Connection startElement="relay" startConnector="u" endConnector="in"><ssc:LinearTransformation factor="0.5" offset="1"/></ssd:Connection>
     <ssd:Connection startConnector="k" endElement="relay" endConnector="gain"/>
    </ssd:Connections>
   </ssd:System>
  </ssd:Elements>
  <ssd:Connections><ssd:Connection startElement="the ramp" startConnector="x" endElement="inner" endConnector="in"/></ssd:Connections>
 </ssd:System>
 <ssd:Units>
  <ssc:Unit name="km"><ssc:BaseUnit m="1" factor="1000"/></ssc:Unit>
  <ssc:Unit name="m"><ssc:BaseUnit m="1"/></ssc:Unit>
 </ssd:Units>
 <ssd:DefaultExperiment startTime="0" stopTime="3"/>
</ssd:SystemStructureDescription>
END
my %resources = (
    'resources/a ramp.fmu' => read_file('ramp.fmu'),
    'resources/relay.fmu'  => read_file('relay.fmu'),
    'resources/values.ssv' => '<ParameterSet><Parameters><Parameter name="speed"><Real value="1"/></Parameter>'
        . '<Parameter name="inner.k"><Real value="-1"/></Parameter><Parameter name="mode"><Integer value="5"/></Parameter></Parameters></ParameterSet>',
    'resources/names.ssm' =>
        '<ParameterMapping><MappingEntry source="speed" target="the ramp.rate"><LinearTransformation factor="2"/></MappingEntry>'
        . '<MappingEntry source="inner.k" target="inner.k"/>'
        . '<MappingEntry source="mode" target="inner.relay.int_in"><IntegerMappingTransformation><MapEntry source="5" target="6"/>'
        . '</IntegerMappingTransformation></MappingEntry></ParameterMapping>',
);

sub run ($text) {
    write_zip('my plant.ssp', 'SystemStructure.ssd' => $text, %resources);
    return { baton('run', 'my plant.ssp', qw(--step 1 -o results.csv))->%*, table => read_csv('results.csv') };
}

my $run = run($description);
is cells($run->{table}, 'the ramp.x'), '0 2 4 6', "a system's mapped binding outranks a component's"
    or diag $run->{err};
is cells($run->{table}, 'inner.relay.y'), '-1 -1 -1001 -2001',
    'units, transformations and parameters pass into a nested system';
is cells($run->{table}, 'inner.relay.int_out'), '6 6 6 6', 'an integer is mapped';
baton(qw(replay results.journal -o again.csv));
is read_file('again.csv'), read_file('results.csv'), 'it replays';

write_file("plant/$_",          $resources{$_}) for keys %resources;
write_file('plant/variant.ssd', $description);
$run = run_script('t.lua',
    'local b = require "baton" b.load "plant/variant.ssd" b.set("the_ramp.rate", 1) b.run { stop = 2, step = 1 }');
is cells($run->{table}, 'the ramp.x'), '0 1 2', 'a script loads an unpacked one, and goes on' or diag $run->{err};

my @bad = ([
        'startElement="the ramp"',
        'startElement="the rump"',
        qr/ssp.SystemStructure.ssd:26:\d+: there is no element 'the rump'; did you mean 'the ramp'/
    ],
    [ '<ssc:BaseUnit m="1"/>', '<ssc:BaseUnit s="1"/>', qr/:26:\d+: km cannot be converted to m/ ],
    [ 'relay.fmu',             'none.fmu',              qr/:19:\d+: there is no my plant.ssp.resources.none.fmu/ ],
    [ 'resources/relay.fmu',   'https://example.invalid/r.fmu', qr/is not a file here/ ],
    [ 'startConnector="u"',    'startConnector="y"',            qr/so nothing can flow/ ],
    [
        'source="resources/relay.fmu"',
        'type="application/x-ssp-definition" source="SystemStructure.ssd"',
        qr/contain itself/
    ],
);
fails_with run($description =~ s/\Q$_->[0]\E/$_->[1]/r), 2, $_->[2], "refused: $_->[1]" for @bad;
is_deeply temporary_files(), [], 'no files are left';

done_testing;
