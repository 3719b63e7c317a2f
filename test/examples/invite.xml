<?xml version="1.0" encoding="ISO-8859-1" ?>
<!-- One INVITE for each line of the injection file: a label, the callee, From, and one more header. -->
<scenario name="invite">
  <send retrans="2000">
    <![CDATA[
      INVITE sip:[field1]@[remote_ip]:[remote_port];user=phone SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=z9hG4bK-[pid]-[call_number]
      From: [field2];tag=[call_number]
      To: <sip:[field1]@[remote_ip]>
      Call-ID: [call_id]
      CSeq: 1 INVITE
      [field3]
      Content-Length: 0

    ]]>
  </send>
  <recv response="100" optional="true"/>
  <recv response="603" optional="true" next="done">
    <action>
      <ereg regexp="Reason: [^[:cntrl:]]*" search_in="msg" assign_to="reason"/>
      <log message="[field0] 603 [$reason]"/>
    </action>
  </recv>
  <recv response="302" optional="true" next="done">
    <action>
      <ereg regexp="Contact: [^[:cntrl:]]*" search_in="msg" assign_to="contact"/>
      <log message="[field0] 302 [$contact]"/>
    </action>
  </recv>
  <recv response="503">
    <action><log message="[field0] 503"/></action>
  </recv>
  <label id="done"/>
  <send>
    <![CDATA[
      ACK sip:[field1]@[remote_ip]:[remote_port];user=phone SIP/2.0
      [last_Via:]
      [last_From:]
      [last_To:]
      Call-ID: [call_id]
      CSeq: 1 ACK
      Content-Length: 0

    ]]>
  </send>
</scenario>
