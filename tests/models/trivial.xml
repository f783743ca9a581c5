<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="2.0" modelName="trivial" guid="trivial">
  <CoSimulation modelIdentifier="trivial"/>
  <ModelVariables>
    <ScalarVariable name="u1" valueReference="0" causality="input"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="u2" valueReference="1" causality="input"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="u3" valueReference="2" causality="input"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="u4" valueReference="3" causality="input"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="y1" valueReference="4" causality="output"><Real/></ScalarVariable>
    <ScalarVariable name="y2" valueReference="5" causality="output"><Real/></ScalarVariable>
    <ScalarVariable name="y3" valueReference="6" causality="output"><Real/></ScalarVariable>
    <ScalarVariable name="y4" valueReference="7" causality="output"><Real/></ScalarVariable>
  </ModelVariables>
  <ModelStructure>
    <Outputs>
      <Unknown index="5" dependencies=""/>
      <Unknown index="6" dependencies=""/>
      <Unknown index="7" dependencies=""/>
      <Unknown index="8" dependencies=""/>
    </Outputs>
  </ModelStructure>
</fmiModelDescription>
