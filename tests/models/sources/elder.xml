<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="1.0" modelName="elder" modelIdentifier="elder" guid="elder">
  <ModelVariables>
    <ScalarVariable name="u" valueReference="0" causality="input"><Real start="2"/></ScalarVariable>
    <ScalarVariable name="sum" valueReference="1" causality="output"><Real/></ScalarVariable>
    <ScalarVariable name="on" valueReference="0" variability="parameter"><Boolean start="true"/></ScalarVariable>
  </ModelVariables>
  <Implementation><CoSimulation_StandAlone><Capabilities/></CoSimulation_StandAlone></Implementation>
</fmiModelDescription>
