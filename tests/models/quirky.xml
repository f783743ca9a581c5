<?xml version="1.0" encoding="ISO-8859-1"?>
<fmiModelDescription fmiVersion="2.0" modelName="Quirky" guid="quirky">
  <CoSimulation modelIdentifier="NotTheLibrarysName"/>
  <DefaultExperiment startTime="0" stopTime="16" stepSize="1"/>
  <ModelVariables>
    <ScalarVariable name="level" valueReference="0" causality="output"><Real unit="furlong"/></ScalarVariable>
    <ScalarVariable name="rate" valueReference="1" causality="parameter" variability="continuous"><Real start="1"/></ScalarVariable>
    <ScalarVariable name="inner.sum" valueReference="2"><Real/></ScalarVariable>
    <ScalarVariable name="resource[1]" valueReference="3"><Real/></ScalarVariable>
  </ModelVariables>
  <ModelStructure>
    <Outputs><Unknown index="1"/></Outputs>
  </ModelStructure>
</fmiModelDescription>
