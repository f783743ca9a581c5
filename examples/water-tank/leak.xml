<!-- The tank's value references: 0 is valvecontrol, and 1 is level. -->
<events>
  <event id="leak" when="t &gt; 12.05" other="(var_1 &gt; 1.6) &amp; (var_0 = 0)" vars="var_0,var_1">
    <variable valRef="0" type="real" newVal="1" />
  </event>
</events>
