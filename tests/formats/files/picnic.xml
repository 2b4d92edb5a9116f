<?xml version="1.0" encoding="UTF-8"?>
<instance>
  <presentation name="picnic" format="XCSP 2.1" type="WCSP"/>
  <domains nbDomains="2">
    <domain name="few" nbValues="3">-1 1..2</domain>
    <domain name="two" nbValues="2">0 1</domain>
  </domains>
  <variables nbVariables="3">
    <variable name="bread" domain="few"/>
    <variable name="pâté" domain="few"/>
    <variable name="tea" domain="two"/>
  </variables>
  <relations nbRelations="3">
    <relation name="pairs" arity="2" nbTuples="4" semantics="supports">-1 -1|1 1 | 1 2|
      2 1</relation>
    <!-- 7 is in no domain, so that tuple says nothing. -->
    <relation name="clash" arity="2" nbTuples="2" semantics="conflicts">2 0|7 1</relation>
    <relation name="price" arity="1" nbTuples="2" semantics="soft" defaultCost="4">0:-1|3: 1</relation>
  </relations>
  <constraints nbConstraints="4" maximalCost="100" initialCost="10">
    <constraint name="a" arity="2" scope="bread pâté" reference="pairs"/>
    <constraint name="b" arity="2" scope="pâté tea" reference="clash"/>
    <constraint name="c" arity="1" scope="bread" reference="price"/>
    <constraint name="d" arity="1" scope="tea" reference="price"/>
  </constraints>
</instance>
