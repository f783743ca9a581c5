<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="2.0" modelName="ball" guid="ball" numberOfEventIndicators="1">
  <ModelExchange modelIdentifier="ball"><SourceFiles><File name="ball.c"/></SourceFiles></ModelExchange>
  <ModelVariables>
    <ScalarVariable name="h" valueReference="0" causality="output" initial="exact"><Real start="4"/></ScalarVariable>
    <ScalarVariable name="v" valueReference="1" causality="output"><Real/></ScalarVariable>
    <ScalarVariable name="g" valueReference="2" causality="input"><Real start="2"/></ScalarVariable>
    <ScalarVariable name="seconds" valueReference="3" causality="output" variability="discrete"><Real/></ScalarVariable>
    <ScalarVariable name="fast" valueReference="4" causality="output" variability="discrete"><Real/></ScalarVariable>
    <ScalarVariable name="bounced_at" valueReference="5" causality="output" variability="discrete"><Real/></ScalarVariable>
  </ModelVariables>
  <ModelStructure><Derivatives><Unknown index="2"/><Unknown index="3"/></Derivatives></ModelStructure>
</fmiModelDescription>
