package io.leadline.sctp.internal.cc;

import static io.leadline.sctp.internal.util.Time.MILLISECOND;
import static io.leadline.sctp.internal.util.Time.SECOND;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

/**
 * The default controller's rules, one at a time. The path is a formula: a window above the pipe
 * makes a queue, and each SACK covers a round trip.
 */
class RulesTest {
  private static final int PACKET = 1000;

  /** Of 20 Mbit/s and 40 ms. Its target is 10 ms, or a quarter more. */
  private static final int PIPE = 100_000;

  private final Bbr bbr = new Bbr(PACKET);
  private final AckSample ack = new AckSample();
  private double bytesPerMilli = 2500;
  private long minRtt = 40 * MILLISECOND;
  private long foreign;
  private long load = Long.MAX_VALUE;

  @Test
  void startupMoreThanDoublesTheWindow() {
    assertThat(rounds(2)).containsExactly(20_500L, 45_175L);
  }

  @Test
  void aloneItKeepsTheTargetInTheQueue() {
    rounds(20);
    assertThat(rounds(20)).allMatch(window -> Math.abs(window - 1.25 * PIPE) < PACKET);
  }

  @Test
  void aSlowerFlowAimsAtALongerQueueWithinBounds() {
    assertThat(List.of(0.1, 5.0, 20.0, 1e5).stream().map(RulesTest::targetMillis))
        .containsExactly(22L, 18L, 10L, 2L);
  }

  @Test
  void aQueueThatGoesInACheckWasItsOwn() {
    rounds(20);
    bytesPerMilli /= 2;
    assertThat(rounds(4)).contains(PIPE / 2L - PACKET);
    assertThat(bbr.window()).isLessThan(PIPE * 7 / 10);
  }

  @Test
  void aDelayThatStaysInACheckRaisesTheCeiling() {
    rounds(20);
    foreign = 100 * MILLISECOND;
    rounds(12);
    assertThat((double) bbr.window()).isCloseTo(2500 * (40 + 2.5 * 100), withinPercentage(2));
  }

  @Test
  void anOutageInACheckIsNotTakenWhole() {
    rounds(20);
    foreign = 100 * MILLISECOND;
    rounds(2);
    foreign = 2 * SECOND;
    rounds(2);
    foreign = 0;
    assertThat(rounds(6)).allMatch(window -> window < 2500 * 600);
  }

  @Test
  void aSlightlyLongerPathDoesNotEndStartup() {
    minRtt = 600 * MILLISECOND;
    rounds(3);
    foreign = 30 * MILLISECOND;
    assertThat(rounds(4)).anyMatch(window -> window > 2500 * 600);
  }

  @Test
  void aRivalsQueueJustAboveTheTargetIsCheckedAgain() {
    bytesPerMilli = 500;
    foreign = 30 * MILLISECOND;
    rounds(110);
    assertThat(bbr.window()).isGreaterThan(500 * 70);
  }

  @Test
  void aShortDelayIsBelievedOnlyWhenChecksKeepFindingIt() {
    assertThat(believed(25, 25, 25)).containsExactly(0L, 0L, 25L);
    assertThat(believed(70)).containsExactly(70L);
    assertThat(believed(30, 0, 20, 0, 0, 20)).containsOnly(0L);
    assertThat(believed(50, 0, 40)).endsWith(40L);
  }

  @Test
  void twoChecksThatFindNothingEndTheBelief() {
    assertThat(believed(70, 0, 0)).containsExactly(70L, 70L, 0L);
  }

  @Test
  void aHeavySenderBelowItsWindowDoesNotTakeItsOwnQueueForForeign() {
    bytesPerMilli = 1e6;
    minRtt = MILLISECOND;
    for (load = 10_000; load < 16_000_000; load *= 1.2) {
      rounds(3);
    }

    assertThat(bbr.window()).isLessThan(8_000_000);
  }

  @Test
  void aLongerPathIsNoLongerForeignOnceItIsTheLeast() {
    rounds(20);
    foreign = 100 * MILLISECOND;
    rounds(10);
    minRtt += foreign;
    foreign = 0;
    rounds(1);
    assertThat((double) bbr.window()).isCloseTo(2500 * 150, withinPercentage(2));
  }

  @Test
  void itDrainsAboutEveryFiveSeconds() {
    rounds(20);
    assertThat(drainsIn(27 * SECOND)).isEqualTo(5);
  }

  @Test
  void onALongPathItDrainsLessOften() {
    minRtt = 300 * MILLISECOND;
    rounds(20);
    assertThat(drainsIn(60 * SECOND)).isBetween(4L, 6L);
  }

  @Test
  void aLeastRoundTripThatFallsStartsADrain() {
    rounds(20);
    minRtt = 30 * MILLISECOND;
    assertThat(rounds(1)).containsExactly(2500 * 30 / 2L);
  }

  @Test
  void roundsWithoutAQueueFindAFasterLink() {
    minRtt = 200 * MILLISECOND;
    rounds(20);
    bytesPerMilli *= 2;
    assertThat(rounds(8)).anyMatch(window -> window >= 5000 * 200);
  }

  @Test
  void aLightSenderIsNotHeldByADelayThatRises() {
    load = 60_000;
    rounds(20);
    foreign = 130 * MILLISECOND;
    rounds(1);
    load = 255_000;
    rounds(3);
    assertThat(bbr.window()).isGreaterThan(load);
  }

  @Test
  void lossLeavesTheWindowAboveThePipe() {
    rounds(20);
    bbr.onCongestion(ack.now);
    bbr.onCongestion(ack.now);
    assertThat(bbr.window()).isBetween((long) PIPE, 115_000L);
  }

  @Test
  void onlyALossAtTheLongestQueueTakesTheWindowBelowAForeignDelay() {
    rounds(20);
    foreign = 100 * MILLISECOND;
    rounds(12);
    bbr.onCongestion(ack.now);
    bbr.onCongestion(ack.now);
    bbr.onCongestion(ack.now);
    assertThat(bbr.window()).isLessThan(2500 * 140);
    rounds(1);
    bbr.onCongestion(ack.now);
    assertThat(bbr.window()).isGreaterThan(2500 * 135);
  }

  @Test
  void theFloorLeavesASmallFlowToCubic() {
    bytesPerMilli = 100;
    rounds(20);
    for (int i = 0; i < 4; i++) {
      bbr.onCongestion(ack.now);
    }
    assertThat(bbr.window()).isEqualTo(2 * PACKET);
  }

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
  void theLeastRoundTripNeedsTwoTurnsAndExpires() {
    PathEstimate estimate = new PathEstimate();
    List<Long> least = new ArrayList<>();
    for (long millis : new long[] {40, 5, 40, 30, 30, 90, 90, 90, 90, 90, 90, 90}) {
      ack.now += millis == 90 ? 4 * SECOND : SECOND;
      ack.rtt = millis * MILLISECOND;
      ack.minRtt = 50 * MILLISECOND;
      estimate.onAck(ack);
      least.add(estimate.minRtt() / MILLISECOND);
    }
    assertThat(least).startsWith(40L, 40L, 40L, 40L, 30L, 30L).endsWith(90L);
  }

  @Test
  void theEstimateGivesTheRateAndTheLossOfAFullPath() {
    PathEstimate estimate = new PathEstimate();
    for (int i = 0; i < 100; i++) {
      ack.now += 50 * MILLISECOND;
      ack.rtt = ack.smoothedRtt = ack.minRtt = 70 * MILLISECOND;
      ack.bytes = 900;
      ack.lostBytes = 100;
      ack.windowLimited = true;
      estimate.onAck(ack);
    }
    assertThat(estimate.bandwidth()).isCloseTo(18_000, withinPercentage(1));
    assertThat(estimate.lossRate()).isCloseTo(0.1, withinPercentage(1));
  }

  /** Returns the window after each round. */
  private List<Long> rounds(int count) {
    List<Long> windows = new ArrayList<>();
    while (windows.size() < count) {
      ack.windowLimited = bbr.window() <= load;
      ack.flight = ack.bytes = Math.min(load, bbr.window());
      ack.rtt = Math.max(minRtt + foreign, Math.round(ack.flight / bytesPerMilli * MILLISECOND));
      ack.smoothedRtt = ack.rtt;
      ack.minRtt = minRtt;
      ack.now += ack.rtt;
      ack.startsRound = true;
      bbr.onAck(ack);
      windows.add(bbr.window());
    }
    return windows;
  }

  /** Adds a SACK in the middle of each round, since a periodic check begins with such a one. */
  private long drainsIn(long time) {
    long drains = 0;
    for (long end = ack.now + time; ack.now < end; ) {
      drains += rounds(1).get(0) < 0.6 * bytesPerMilli * minRtt / MILLISECOND ? 1 : 0;
      bbr.onAck(ack);
    }
    return drains;
  }

  /** Rounds that each deliver the pipe, and lose some packets in some runs. */
  private void lose(LossLimit loss, int packets, int runs, int rounds) {
    ack.bytes = ack.flight = PIPE;
    ack.lostBytes = (long) packets * PACKET;
    ack.lossRuns = runs;
    ack.smoothedRtt = minRtt;
    ack.startsRound = ack.windowLimited = true;
    for (int i = 0; i < rounds; i++) {
      loss.onAck(ack, PACKET);
    }
  }

  /** What is believed after each of these findings, with a target of 10. */
  private static List<Long> believed(long... findings) {
    ForeignDelay delay = new ForeignDelay();
    List<Long> believed = new ArrayList<>();
    for (long stayed : findings) {
      delay.onCheck(stayed, 10);
      believed.add(delay.get());
    }
    return believed;
  }

  private static long targetMillis(double megabits) {
    AckSample sample = new AckSample();
    sample.now = sample.rtt = sample.minRtt = SECOND;
    sample.flight = (long) (megabits * 125_000);
    PathModel model = new PathModel();
    model.onAck(sample);
    return Math.round((double) model.target() / MILLISECOND);
  }
}
