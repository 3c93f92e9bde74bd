<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">
  <model id="relaxation" name="Van der Pol, µ = 1">
    <listOfParameters>
      <parameter id="x" value="2" constant="false"/>
      <parameter id="y" value="0" constant="false"/>
      <parameter id="mu" value="1" constant="true"/>
    </listOfParameters>
    <listOfRules>
      <rateRule variable="x">
        <math xmlns="http://www.w3.org/1998/Math/MathML"><ci>y</ci></math>
      </rateRule>
      <rateRule variable="y">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply><minus/>
            <apply><times/><ci>mu</ci>
              <apply><minus/><cn>1</cn><apply><times/><ci>x</ci><ci>x</ci></apply></apply>
              <ci>y</ci>
            </apply>
            <ci>x</ci>
          </apply>
        </math>
      </rateRule>
    </listOfRules>
  </model>
</sbml>
