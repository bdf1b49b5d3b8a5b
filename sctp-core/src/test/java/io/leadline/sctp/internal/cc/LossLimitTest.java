package io.leadline.sctp.internal.cc;

import static io.leadline.sctp.internal.util.Time.MILLISECOND;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import org.junit.jupiter.api.Test;

/** How the default controller tells a policer from random loss. */
class LossLimitTest {
  private static final int PACKET = 1000;
  private static final int PIPE = 100_000;

  private final AckSample ack = new AckSample();
  private long rtt = 40 * MILLISECOND;

  @Test
  void heavyLossHoldsJustBelowWhatWasDeliveredAndThenProbes() {
    LossLimit loss = new LossLimit();
    lose(loss, 3, 3, 100);
    assertThat(loss.isLimiting()).isFalse();
    lose(loss, 10, 10, 1);
    assertThat(loss.limit()).isEqualTo(0.95 * PIPE);
    lose(loss, 0, 0, 16);
    assertThat(loss.limit()).isEqualTo(0.95 * PIPE);
    lose(loss, 0, 0, 1);
    assertThat(loss.limit()).isCloseTo(1.06 * 0.95 * PIPE, withinPercentage(0.1));
  }

  @Test
  void aHoldThatDidNotEndTheLossLeavesNoLimit() {
    LossLimit loss = new LossLimit();
    lose(loss, 10, 10, 1);
    lose(loss, 6, 6, 2);
    assertThat(loss.isLimiting()).isTrue();
    lose(loss, 5, 5, 16);
    assertThat(loss.isLimiting()).isFalse();
  }

  @Test
  void lossThatGoesOnInAHoldIsToleratedUpToAFifth() {
    LossLimit loss = new LossLimit();
    lose(loss, 12, 12, 100);
    assertThat(loss.isLimiting()).isFalse();
    lose(loss, 40, 40, 100);
    assertThat(loss.limit()).isEqualTo(0.95 * PIPE);
  }

  @Test
  void aRunOfLossesCountsAsTwo() {
    LossLimit loss = new LossLimit();
    lose(loss, 50, 1, 100);
    assertThat(loss.isLimiting()).isFalse();
  }

  @Test
  void onALongPathAHoldEndsAfterASecond() {
    LossLimit loss = new LossLimit();
    rtt = 600 * MILLISECOND;
    lose(loss, 10, 10, 1);
    lose(loss, 0, 0, 4);
    assertThat(loss.limit()).isGreaterThan(PIPE);
  }

  @Test
  void aFastSendersBatchCountsAsOnePacket() {
    LossLimit loss = new LossLimit();
    rtt = MILLISECOND;
    lose(loss, 10, 10, 1);
    assertThat(loss.isLimiting()).isFalse();
  }

  /** Rounds that each deliver the pipe, and lose some packets in some runs. */
  private void lose(LossLimit loss, int packets, int runs, int rounds) {
    ack.bytes = ack.flight = PIPE;
    ack.lostBytes = (long) packets * PACKET;
    ack.lossRuns = runs;
    ack.smoothedRtt = rtt;
    ack.startsRound = ack.windowLimited = true;
    for (int i = 0; i < rounds; i++) {
      loss.onAck(ack, PACKET);
    }
  }
}
