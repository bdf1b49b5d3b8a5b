package io.leadline.sctp.internal.rx;

import static io.leadline.sctp.sim.Simulation.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class BacklogLimitTest {
  private final BacklogLimit limit = new BacklogLimit();

  @Test
  void aNearlyFullSocketBringsEvenTheLongestPathDownToOnePacket() {
    for (int packet = 0; packet < 50; packet++) {
      limit.onPacket(1200, 0.9, 0, SECOND, 0);
    }
    assertThat(limit.get()).isEqualTo(1500);
  }

  @Test
  void itEndsASecondAfterTheBacklog() {
    limit.onPacket(1200, 0.9, 0, 0, 5 * SECOND);
    assertThat(limit.onPacket(1200, 0, 0, 0, 6 * SECOND - 1)).isTrue();
    assertThat(limit.onPacket(1200, 0, 0, 0, 6 * SECOND)).isFalse();
  }
}
