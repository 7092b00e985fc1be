<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE opsa-mef>
<opsa-mef name="plant">
  <define-fault-tree name="cooling">
    <define-gate name="no-cooling">
      <label>No flow reaches the cooler</label>
      <or>
        <atleast min="2">
          <gate name="left.train"/>
          <gate name="cooling.right.train"/>
          <and><event name="spare"/><not><house-event name="summer"/></not></and>
        </atleast>
        <xor><basic-event name="switch"/><basic-event name="power"/></xor>
        <and><house-event name="flood"/><basic-event name="spare"/></and>
        <nor><not><basic-event name="sensor"/></not><basic-event name="switch"/></nor>
      </or>
    </define-gate>
    <define-component name="left" role="private">
      <define-gate name="train">
        <or><basic-event name="pump"/><basic-event name="power"/></or>
      </define-gate>
      <define-basic-event name="pump">
        <exponential><parameter name="rate"/><system-mission-time/></exponential>
      </define-basic-event>
      <define-parameter name="rate" unit="hours-1"><float value="2E-03"/></define-parameter>
    </define-component>
    <define-component name="right" role="private">
      <define-gate name="train">
        <nand><not><event name="pump" type="basic-event"/></not><constant value="true"/></nand>
      </define-gate>
      <define-basic-event name="pump">
        <sub>
          <int value="1"/>
          <exp><mul><neg><parameter name="rate"/></neg><system-mission-time/></mul></exp>
        </sub>
      </define-basic-event>
    </define-component>
  </define-fault-tree>
  <model-data>
    <define-parameter name="rate"><div><float value="1"/><int value="250"/></div></define-parameter>
    <define-house-event name="summer"><constant value="false"/></define-house-event>
    <define-house-event name="flood"/>
    <define-basic-event name="spare">
      <label>Spare pump fails to start</label>
      <attributes><attribute name="room" value="B2"/></attributes>
      <beta-deviate><float value="2"/><float value="18"/></beta-deviate>
    </define-basic-event>
    <define-basic-event name="switch">
      <gamma-deviate><float value="3"/><float value="0.001"/></gamma-deviate>
    </define-basic-event>
    <define-basic-event name="sensor">
      <lognormal-deviate><float value="0.002"/><float value="3"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
    <define-basic-event name="power"><float value="0.004"/></define-basic-event>
    <define-basic-event name="lamp"><float value="0.5"/></define-basic-event>
  </model-data>
</opsa-mef>
