<?xml version="1.0"?>
<Configuration xmlns="http://www.jdiameter.org/jdiameter-client">
  <LocalPeer>
    <URI value="aaa://client.leadline.test:3868"/>
    <IPAddress value="198.18.11.1"/>
    <Realm value="leadline.test"/>
    <VendorID value="0"/>
    <ProductName value="jDiameter"/>
    <FirmwareRevision value="1"/>
    <Applications>
      <ApplicationID><VendorId value="0"/><AuthApplId value="4"/><AcctApplId value="0"/></ApplicationID>
    </Applications>
  </LocalPeer>
  <Parameters>
    <UseUriAsFqdn value="false"/>
    <QueueSize value="100"/>
    <MessageTimeOut value="30000"/>
    <StopTimeOut value="1000"/>
    <CeaTimeOut value="30000"/>
    <IacTimeOut value="3000"/>
    <DwaTimeOut value="30000"/>
    <DpaTimeOut value="1000"/>
    <RecTimeOut value="1000"/>
  </Parameters>
  <Network>
    <Peers>
      <Peer name="aaa://server.leadline.test:3868" ip="198.18.12.1" portRange="13868-13869" rating="1"/>
    </Peers>
    <Realms>
      <Realm name="leadline.test" peers="server.leadline.test" local_action="LOCAL" dynamic="false" exp_time="1">
        <ApplicationID><VendorId value="0"/><AuthApplId value="4"/><AcctApplId value="0"/></ApplicationID>
      </Realm>
    </Realms>
  </Network>
  <Extensions>
    <Connection value="org.jdiameter.client.impl.transport.sctp.SCTPClientConnection"/>
  </Extensions>
</Configuration>
