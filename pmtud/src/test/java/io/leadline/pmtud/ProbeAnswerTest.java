package io.leadline.pmtud;

import static io.leadline.pmtud.PathMtuState.BASE;
import static io.leadline.pmtud.PathMtuState.DISABLED;
import static io.leadline.pmtud.SimulatedPath.IPV4;
import static io.leadline.pmtud.SimulatedPath.RTT;
import static io.leadline.pmtud.SimulatedPath.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Late, repeated and unknown answers (RFC 8899, sections 4.1 and 4.2). */
class ProbeAnswerTest {
  private final SimulatedPath path = new SimulatedPath(IPV4, 1500).start();

  @Test
  void anAnswerYieldsTheRoundTripTimeOnce() {
    Probe base = path.takeProbe();
    assertThat(path.answer(base)).isEqualTo(RTT);
    path.takeProbe();
    assertThat(path.answer(base)).isEqualTo(-1);
    assertThat(path.dataMtu()).isEqualTo(1228);
  }

  @Test
  void anUnknownNonceConfirmsNothing() {
    assertThat(path.discovery.onProbeAcked(path.takeProbe().nonce() + 1, path.now)).isEqualTo(-1);
    assertThat(path.status().state()).isEqualTo(BASE);
  }

  @Test
  void everyProbeHasItsOwnNonce() {
    assertThat(Stream.generate(path::takeProbe).limit(100).map(Probe::nonce))
        .doesNotHaveDuplicates();
  }

  @Test
  void anOverdueProbeSteersLowerButItsLateAnswerCounts() {
    Probe large = probeAboveBase();
    Probe smaller = path.takeProbe();
    assertThat(smaller.size()).isLessThan(large.size());
    path.answer(large);
    assertThat(path.dataMtu()).isEqualTo(1500);
    path.answer(smaller);
    assertThat(path.finishSearch().dataMtu()).isEqualTo(1500);
    assertThat(path.probes()).hasSize(3);
  }

  @Test
  void anAnswerAfterTheProbeTimerDoesNotCount() {
    Probe large = probeAboveBase();
    assertThat(path.discovery.onProbeAcked(large.nonce(), path.now + SECOND)).isEqualTo(-1);
    assertThat(path.dataMtu()).isEqualTo(1228);
  }

  @Test
  void anAnswerFromBeforeThePathShrankDoesNotCount() {
    Probe large = probeAboveBase();
    path.discovery.onPacketTooBig(1000, path.now);
    assertThat(path.answer(large)).isEqualTo(-1);
    assertThat(path.status().state()).isEqualTo(BASE);
  }

  @Test
  void anAnswerAboveALocalLimitDoesNotRaiseTheSize() {
    Probe large = probeAboveBase();
    path.discovery.onLocalLimit(1400, path.now);
    path.answer(large);
    assertThat(path.dataMtu()).isEqualTo(1228);
  }

  @Test
  void anAnswerAfterStoppingDoesNotCount() {
    Probe large = probeAboveBase();
    path.discovery.stop(path.now);
    assertThat(path.answer(large)).isEqualTo(-1);
    assertThat(path.status().state()).isEqualTo(DISABLED);
  }

  @Test
  void aProbeWhoseAnswerWasDiscardedIsNotHeldAgainstItsSize() {
    PathMtuOptions options = PathMtuOptions.builder().maxProbes(1).build();
    SimulatedPath grown = new SimulatedPath(options, IPV4, 1400, 1).settle().transfer(SECOND);
    grown.mtu = 1500;
    grown.runUntil(() -> grown.probes().contains(1404));
    grown.discovery.onStall(grown.discovery.packetSize(), grown.now);
    assertThat(grown.finishSearch().dataMtu()).isEqualTo(1500);
  }

  private Probe probeAboveBase() {
    path.answer(path.takeProbe());
    return path.takeProbe();
  }
}
