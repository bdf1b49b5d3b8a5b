package io.leadline.interop.ip;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.leadline.interop.rig.Host;
import io.leadline.interop.rig.LinuxGuest;
import io.leadline.interop.rig.Rig;
import io.leadline.udp.EndpointOptions;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Endpoints directly in IP, with only each other and the kernel for company. */
class SharedHostTest {
  @RegisterExtension final Rig rig = new Rig();

  @ParameterizedTest
  @ValueSource(
      strings = {
        "bothFamiliesFindTheirSizeWithNoUdpHeader",
        "aPortBelongsToOneEndpointOfTheHost",
        "endpointsShareAPortOnDifferentAddresses",
        "onlyAPortThatNobodyHoldsIsRefused",
        "theKernelKeepsOtherPortsAway",
        "crowdsOnSeveralLoopsKeepApartAndLeaveNothingOpen",
        "aHostWithoutSctpRefusesAtOnce",
        "aFullSocketOnlyLosesPackets"
      })
  void holds(String scenario) throws IOException {
    Host host = rig.isolatedLoopback(1500);
    host.run("ip", "address", "add", "2001:db8::2/128", "dev", "lo", "nodad");

    host.java(SharedHostScenarios.class, scenario).awaitSuccess();
  }

  @Test
  void withoutTheCapabilityOpenSaysSo() throws IOException {
    assertThat(whyOpenFails(rig.isolatedLoopback(1500).without("net_raw")))
        .isEqualTo("Cannot open SCTP in IP: a raw socket needs the capability CAP_NET_RAW");
  }

  @Test
  void whereTheKernelHasSctpItLeavesHeldPortsAlone() throws IOException {
    LinuxGuest.replacing(rig, rig.isolatedLoopback(1500))
        .java(SharedHostScenarios.class, "besideTheKernelsSctp")
        .awaitSuccess();
  }

  @Test
  void offLinuxOpenSaysSo() throws IOException {
    Host host = rig.isolatedLoopback(1500).withJvmOptions(List.of("-Dos.name=FreeBSD"));

    assertThat(whyOpenFails(host))
        .startsWith("Cannot open SCTP in IP: it needs Linux")
        .hasLineCount(1);
  }

  @Test
  void optionsThatCannotHoldInIpAreRefused() {
    EndpointOptions inIp = EndpointOptions.builder().directlyInIp(true).build();

    assertThatThrownBy(() -> inIp.toBuilder().udpPort(9899).build())
        .hasMessageContaining("no UDP port");
    assertThatThrownBy(() -> inIp.toBuilder().nativeSocket(false).build())
        .hasMessageContaining("needs nativeSocket");
  }

  private static String whyOpenFails(Host host) throws IOException {
    return host.java(SharedHostScenarios.class, "printWhyOpenFails")
        .awaitSuccess()
        .stdout()
        .strip();
  }
}
