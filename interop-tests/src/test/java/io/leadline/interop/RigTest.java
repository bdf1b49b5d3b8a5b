package io.leadline.interop;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.interop.rig.Capture;
import io.leadline.interop.rig.Child;
import io.leadline.interop.rig.Family;
import io.leadline.interop.rig.Host;
import io.leadline.interop.rig.LinuxGuest;
import io.leadline.interop.rig.Rig;
import io.leadline.interop.rig.RoutedPath;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.HexFormat;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The path's faults are real, so that a test which relies on one cannot pass for lack of it. */
class RigTest {
  private static final String ARRIVED = "udp.dstport == 4000 && !icmp && !icmpv6";

  @RegisterExtension final Rig rig = new Rig();

  @ParameterizedTest
  @EnumSource
  void aCorruptedPtbHasAWrongTagAWrongMtuAndAGoodChecksum(Family family) throws IOException {
    RoutedPath path = rig.path(1400).corruptQuotedTags().understateMtu(1400, 1300);
    Capture capture = Capture.start(path);

    // Laid out like SCTP: ports, tag, checksum, and the type and flags of a HEARTBEAT.
    send(path.client(), path.server(), family, 1, "portABCDsums\\004\\000" + " ".repeat(1400));

    String goodPtb =
        "(icmp.mtu == 1300 && icmp.checksum.status == 1)"
            + " || (icmpv6.mtu == 1300 && icmpv6.checksum.status == 1)";
    assertThat(capture.stop().values(goodPtb, "udp.payload"))
        .singleElement()
        .asString()
        .startsWith(HexFormat.of().formatHex("portCDAB".getBytes(StandardCharsets.US_ASCII)));
  }

  @ParameterizedTest
  @EnumSource
  void fragmentsAreDroppedUntilTheFaultsAreCleared(Family family) throws IOException {
    RoutedPath path = rig.path(1500).dropFragments();
    Capture capture = Capture.start(path);

    send(path.server(), path.client(), family, 1, "x".repeat(2000));
    send(path.server(), path.client(), family, 1, "x".repeat(100));
    path.clearFaults();
    send(path.server(), path.client(), family, 1, "x".repeat(3000));

    assertThat(capture.stop().values(ARRIVED, "udp.length")).containsExactly("108", "3008");
  }

  @Test
  void lossDropsAboutItsShare() throws IOException {
    RoutedPath path = rig.path(1500).lose(50);
    Capture capture = Capture.start(path);

    send(path.server(), path.client(), Family.IPV4, 200, "x");

    assertThat(capture.stop().values(ARRIVED, "frame.number")).hasSizeBetween(50, 150);
  }

  /** A guest's process that escaped would otherwise be root on this machine. */
  @Test
  void aGuestCanNeitherOutliveItsKernelNorPowerOffThisMachine() throws IOException {
    Host namespace = rig.isolatedLoopback(1500);
    Child guest = LinuxGuest.replacing(rig, namespace).start("sh", "-c", "echo up; sleep 600");
    guest.await("the boot", () -> guest.stdout().contains("up"));
    String script =
        """
        for pid in $(ip netns pids $(ip netns identify)); do
          if grep -qsx linux.uml /proc/$pid/comm; then cat /proc/$pid/status; break; fi
        done
        """;

    assertThat(namespace.run("sh", "-c", script))
        .containsPattern("NSpid:\\t\\d+\\t\\d+")
        .containsPattern("CapBnd:\\t0+1002\\n"); // CAP_NET_ADMIN and CAP_DAC_OVERRIDE
  }

  private static void send(Host from, Host to, Family family, int count, String payload)
      throws IOException {
    String script = "for i in $(seq $1); do printf \"$2\" >/dev/udp/$3/4000; done";
    from.run("bash", "-ec", script, "bash", count, payload, to.address(family));
  }
}
