package io.leadline.cli.output;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.pmtud.Encapsulation;
import io.leadline.pmtud.PathMtuDiscovery;
import io.leadline.pmtud.PathMtuOptions;
import io.leadline.pmtud.Probe;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;

class ProbeTraceTest {
  private static final long RTT = 50_000_000;

  @Test
  void namesTheProbeThatAPacketTooBigAnswers() {
    List<String> lines = new ArrayList<>();
    PathMtuDiscovery discovery =
        new PathMtuDiscovery(
            PathMtuOptions.defaults(),
            Encapsulation.udpOverIpv4(),
            new SplittableRandom(1),
            ProbeTrace.everyProbe(lines::add));
    discovery.setRtt(RTT);
    discovery.start(0);
    for (long now = 0; discovery.status().isSearching(); now += RTT) {
      Probe probe = discovery.poll(now);
      if (probe.size() + 28 <= 1400) {
        discovery.onProbeAcked(probe.nonce(), now + RTT);
      } else {
        discovery.onPacketTooBig(1400, now + RTT);
      }
    }
    discovery.onInvalidPacketTooBig(600, 20 * RTT);
    assertThat(lines)
        .containsExactly(
            "   0.050 s  probe  1228  answered",
            "   0.100 s  probe  1500  too big: ICMP reports 1400",
            "   0.150 s  probe  1400  answered",
            "   0.200 s  probe  1401  too big: ICMP reports 1400",
            "   0.200 s  search complete: path MTU 1400",
            "   1.000 s  ignored an ICMP report of 600");
  }
}
