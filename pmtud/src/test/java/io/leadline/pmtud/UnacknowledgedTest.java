package io.leadline.pmtud;

import static io.leadline.pmtud.SimulatedPath.IPV4;
import static io.leadline.pmtud.SimulatedPath.SECOND;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.time.Duration;
import org.junit.jupiter.api.Test;

/** A protocol that hears nothing of its data (RFC 8899, sections 5.1.1 and 6.1). */
class UnacknowledgedTest {
  private final SimulatedPath path = new SimulatedPath(IPV4, 1500).start().finishSearch();

  @Test
  void confirmsTheSizeOnceAnIntervalWhileDataFlows() {
    path.discovery.confirmEvery(Duration.ofSeconds(10));
    path.events.clear();
    sendFor(35);
    assertThat(path.probes()).containsExactly(1500, 1500, 1500);
    path.run(3600 * SECOND);
    assertThat(path.probes()).hasSize(4);
  }

  @Test
  void findsABlackHoleByThoseProbesAlone() {
    path.discovery.confirmEvery(Duration.ofSeconds(10));
    path.mtu = 1300;
    sendFor(11);
    assertThat(path.dataMtu()).isEqualTo(1228);
    sendFor(5);
    assertThat(path.dataMtu()).isEqualTo(1300);
  }

  @Test
  void theTimerIsOffUnlessAskedForAndShorterThanTheRaiseTimer() {
    path.events.clear();
    sendFor(100);
    assertThat(path.probes()).isEmpty();
    assertThatThrownBy(() -> path.discovery.confirmEvery(Duration.ofMinutes(10)))
        .hasMessageContaining("interval");
  }

  private void sendFor(int seconds) {
    for (int i = 0; i < seconds; i++) {
      path.discovery.onPacketSent();
      path.run(SECOND);
    }
  }
}
