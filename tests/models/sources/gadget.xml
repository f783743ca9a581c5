<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="3.0" modelName="gadget" instantiationToken="gadget">
  <ModelExchange modelIdentifier="gadget" canGetAndSetFMUState="true" canSerializeFMUState="true"/>
  <CoSimulation modelIdentifier="gadget" canGetAndSetFMUState="true" canSerializeFMUState="true"
    canHandleVariableCommunicationStepSize="true" hasEventMode="true" mightReturnEarlyFromDoStep="true"/>
  <UnitDefinitions>
    <Unit name="km"><BaseUnit m="1" factor="1000"/></Unit>
    <Unit name="m"><BaseUnit m="1"/></Unit>
    <Unit name="K"><BaseUnit K="1"/></Unit>
    <Unit name="degC"><BaseUnit K="1" offset="273.15"/></Unit>
  </UnitDefinitions>
  <TypeDefinitions>
    <EnumerationType name="Colour"><Item name="red" value="0"/><Item name="green" value="7"/></EnumerationType>
  </TypeDefinitions>
  <DefaultExperiment stopTime="3" stepSize="0.75"/>
  <ModelVariables>
    <Float32 name="inFloat32" valueReference="0" causality="input" variability="discrete"/>
    <Float32 name="outFloat32" valueReference="1" causality="output" variability="discrete"/>
    <Float64 name="inFloat64" valueReference="2" causality="input" variability="discrete"/>
    <Float64 name="outFloat64" valueReference="3" causality="output" variability="discrete"/>
    <Int8 name="inInt8" valueReference="4" causality="input"/>
    <Int8 name="outInt8" valueReference="5" causality="output"/>
    <UInt8 name="inUInt8" valueReference="6" causality="input"/>
    <UInt8 name="outUInt8" valueReference="7" causality="output"/>
    <Int16 name="inInt16" valueReference="8" causality="input"/>
    <Int16 name="outInt16" valueReference="9" causality="output"/>
    <UInt16 name="inUInt16" valueReference="10" causality="input"/>
    <UInt16 name="outUInt16" valueReference="11" causality="output"/>
    <Int32 name="inInt32" valueReference="12" causality="input"/>
    <Int32 name="outInt32" valueReference="13" causality="output"/>
    <UInt32 name="inUInt32" valueReference="14" causality="input"/>
    <UInt32 name="outUInt32" valueReference="15" causality="output"/>
    <Int64 name="inInt64" valueReference="16" causality="input"/>
    <Int64 name="outInt64" valueReference="17" causality="output"/>
    <UInt64 name="inUInt64" valueReference="18" causality="input"/>
    <UInt64 name="outUInt64" valueReference="19" causality="output"/>
    <Boolean name="inBoolean" valueReference="20" causality="input"/>
    <Boolean name="outBoolean" valueReference="21" causality="output"/>
    <String name="inString" valueReference="22" causality="input"/>
    <String name="outString" valueReference="23" causality="output"/>
    <Binary name="inBinary" valueReference="24" causality="input"/>
    <Binary name="outBinary" valueReference="25" causality="output"/>
    <Enumeration name="inEnumeration" valueReference="26" causality="input" declaredType="Colour"/>
    <Enumeration name="outEnumeration" valueReference="27" causality="output" declaredType="Colour"/>
    <Float64 name="kelvin" valueReference="28" causality="input" variability="discrete" unit="K" start="0"/>
    <Float64 name="celsius" valueReference="29" causality="output" unit="degC"/>
    <UInt64 name="size" valueReference="100" causality="structuralParameter" start="2"/>
    <Float64 name="u" valueReference="101" causality="input" unit="m" start="1 1"><Dimension valueReference="100"/></Float64>
    <Float64 name="sum" valueReference="102" causality="output"><Alias name="total"/></Float64>
    <Float64 name="x" valueReference="103" causality="output" unit="km"/>
    <Float64 name="rate" valueReference="104" causality="parameter" variability="tunable" start="1"/>
    <Int32 name="wraps" valueReference="105" causality="output"/>
    <Int32 name="fault" valueReference="106" causality="parameter" start="0"/>
    <!-- clocks
    <Clock name="periodic" valueReference="107" causality="input" intervalVariability="constant" intervalDecimal="0.1" shiftDecimal="0.025"/>
    <Clock name="trigger" valueReference="108" causality="input" intervalVariability="triggered"/>
    <Clock name="wrapped" valueReference="109" causality="output" intervalVariability="triggered"/>
    <Int32 name="ticks" valueReference="110" causality="output" clocks="107"/>
    <Int32 name="triggers" valueReference="111" causality="output"/>
    clocks -->
  </ModelVariables>
  <ModelStructure>
    <Output valueReference="103" dependencies=""/>
  </ModelStructure>
</fmiModelDescription>
