<?xml version="1.0" encoding="ISO-8859-1" ?>
<!-- One INVITE for each line of the injection file: a label, the callee, From, and one more header. -->
<scenario name="invite">
  <send retrans="2000">
    <![CDATA[
      INVITE sip:[field1]@[remote_ip]:[remote_port];user=phone SIP/2.0
      Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
      From: [field2];tag=[call_number]
      To: <sip:[field1]@[remote_ip]>
      Call-ID: [call_id]
      CSeq: 1 INVITE
      [field3]
      Content-Length: 0

    ]]>
  </send>
  <recv response="603" optional="true" next="done">
    <action><log message="[field0] 603"/></action>
  </recv>
  <recv response="503">
    <action><log message="[field0] 503"/></action>
  </recv>
  <label id="done"/>
</scenario>
