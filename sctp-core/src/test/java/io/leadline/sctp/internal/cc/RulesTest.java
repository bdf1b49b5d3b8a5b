package io.leadline.sctp.internal.cc;

import static io.leadline.sctp.internal.util.Time.MILLISECOND;
import static io.leadline.sctp.internal.util.Time.SECOND;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.ArrayList;
import java.util.Comparator;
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

  private static final long TICK = 1L << 31;

  private final Bbr bbr = new Bbr(PACKET);
  private final AckSample ack = new AckSample();
  private final PathModel model = new PathModel();
  private final Ceiling ceiling = new Ceiling(model);

  private double bytesPerMilli = 2500;
  private long minRtt = 40 * MILLISECOND;
  private long foreign;
  private long load = Long.MAX_VALUE;

  @Test
  void aloneItKeepsTheTargetInTheQueue() {
    settle();
    assertThat(rounds(20)).allMatch(window -> Math.abs(window - 1.25 * PIPE) < PACKET);
  }

  @Test
  void aSlowerFlowAimsAtALongerQueueWithinBounds() {
    assertThat(List.of(0.1, 5.0, 20.0, 1e5).stream().map(RulesTest::targetMillis))
        .containsExactly(22L, 18L, 10L, 2L);
  }

  @Test
  void itGivesWayToASlightlyLongerQueueWithoutACheck() {
    settle();
    bytesPerMilli *= 0.9;
    List<Long> after = rounds(25);
    assertThat(after).isSortedAccordingTo(Comparator.reverseOrder());
    assertThat((double) after.get(24)).isCloseTo(0.9 * 1.27 * PIPE, withinPercentage(1));
  }

  @Test
  void betweenChecksItGivesWayToSevenTenthsOfItsRate() {
    verdict(40, 0);
    bytesPerMilli /= 2;
    for (int i = 0; i < 50; i++) {
      sack(20);
      ceiling.onRound(true, PACKET);
    }
    assertThat(model.bandwidth() * MILLISECOND).isCloseTo(2500 * 0.7, withinPercentage(1));
  }

  @Test
  void roundsWithoutAQueueFindAFasterLinkButAtMostDoubleTheWindow() {
    settle();
    bytesPerMilli *= 1e6;
    List<Long> after = rounds(22);
    assertThat(after.get(5)).isGreaterThan(2 * PIPE);
    assertThat((double) after.get(21) / after.get(20)).isBetween(2.0, 2.5);
  }

  @Test
  void lossLeavesTheWindowAboveThePipe() {
    settle();
    lose(8);
    assertThat(bbr.window()).isBetween((long) PIPE, 115_000L);
  }

  @Test
  void anOverflowIsNotForgiven() {
    settle();
    foreign = 100 * MILLISECOND;
    rounds(12);
    lose(8);
    assertThat(bbr.window()).isLessThan(PIPE / 2);
  }

  @Test
  void theFloorReturnsWhenTheRivalHasGone() {
    settle();
    foreign = 100 * MILLISECOND;
    rounds(12);
    lose(12);
    foreign = 0;
    assertThat(rounds(20)).anyMatch(window -> window > PIPE);
  }

  @Test
  void aFirstLossBeforeAnyMeasurementCounts() {
    lose(1);
    assertThat(bbr.window()).isLessThan(8 * PACKET);
  }

  @Test
  void aLossThatMeetsAPassingQueueIsNoOverflow() {
    bytesPerMilli = 1e5;
    rounds(5);
    long pipe = ack.flight;
    ack.rtt = 2 * minRtt;
    bbr.onAck(ack);
    lose(8);
    assertThat(bbr.window()).isGreaterThan(pipe);
  }

  @Test
  void anOverflowLiftsTheCeiling() {
    bytesPerMilli = 40;
    settle();
    rounds(4);
    long held = bbr.window();
    lose(1);
    assertThat(rounds(8)).anyMatch(window -> window > held);
  }

  @Test
  void aFirstLossWithoutAQueueLeavesSlowStartRunning() {
    rounds(2);
    long before = bbr.window();
    lose(1);
    assertThat(rounds(1)).containsExactly(2 * before);
    lose(1);
    assertThat(bbr.window()).isLessThan(2 * before);
  }

  @Test
  void anUndoBringsBackTheSlowStartThatTheFloorCannot() {
    Cubic cubic = new Cubic(PACKET);
    cubic.onCongestion(0);
    cubic.raiseTo(20 * PACKET);
    cubic.undo();
    ack.bytes = 20 * PACKET;
    ack.windowLimited = true;
    cubic.onAck(ack);
    assertThat(cubic.window()).isEqualTo(40 * PACKET);
  }

  @Test
  void oneLossRightAfterACheckBesideARivalIsForgiven() {
    settle();
    foreign = 130 * MILLISECOND;
    while (bbr.window() < 2 * PIPE) {
      rounds(1);
    }
    long before = bbr.window();
    lose(1);
    assertThat(bbr.window()).isEqualTo(before);
    lose(1);
    assertThat(bbr.window()).isLessThan(before);
  }

  @Test
  void aForgivenLossThatProvesFalseUndoesNoEarlierReduction() {
    settle();
    foreign = 130 * MILLISECOND;
    while (bbr.window() < 2 * PIPE) {
      rounds(1);
    }
    lose(2);
    while (rounds(1).get(0) > PIPE) {
      assertThat(ack.now).isLessThan(100 * SECOND);
    }
    rounds(3);
    long before = bbr.window();
    lose(1);
    bbr.undo();
    assertThat(bbr.window()).isEqualTo(before);
  }

  @Test
  void aLongerRouteGetsItsRateBackRightAfterTheCheck() {
    settle();
    foreign = 130 * MILLISECOND;
    assertThat(rounds(6)).anyMatch(window -> window > 0.95 * 2500 * 170);
  }

  @Test
  void aLongerRouteIsBridgedEvenIfATickComesBeforeTheLossOfRateShows() {
    verdict(40, 0);
    sack(130);
    Check check = new Check(model, PIPE, ack.now);
    do {
      sack(130);
    } while (!check.onAck(ack));
    assertThat(ceiling.onCheck(check, PACKET)).isCloseTo(2500 * 170, withinPercentage(1));
  }

  @Test
  void aLiftedCeilingFreesAReserveOfHalfAsMuchAgain() {
    settle();
    rounds(25);
    load = 1;
    assertThat((double) rounds(1).get(0)).isCloseTo(1.5 * 1.25 * PIPE, withinPercentage(2));
  }

  @Test
  void aLoadIsNotCheckedUntilDataHasWaitedForSixRounds() {
    foreign = 400 * MILLISECOND;
    load = 300_000;
    assertThat(rounds(40)).isSorted();
    load = Long.MAX_VALUE;
    assertThat(rounds(4)).isSorted();
    assertThat(rounds(20)).anyMatch(window -> window < PIPE);
  }

  @Test
  void aLightLoadKeepsRoomToRepairLosses() {
    load = 9 * PACKET;
    rounds(10);
    lose(8);
    assertThat(bbr.window()).isGreaterThan(load + 4 * PACKET);
  }

  @Test
  void aPolicersLossBringsTheWindowDownAtOnceAndEvensThePace() {
    bytesPerMilli = 1e5;
    rounds(6);
    ack.flight = ack.bytes = PIPE;
    ack.lostBytes = 20 * PACKET;
    ack.lossRuns = 20;
    lose(1);
    ack.inRecovery = true;
    bbr.onAck(ack);
    assertThat(bbr.window()).isEqualTo(95_000);
    assertThat(bbr.pacingRate(minRtt)).isCloseTo(1.03 * 95_000 * 25, withinPercentage(1));
  }

  @Test
  void underTheCeilingThePaceIsAQuarterAboveTheRate() {
    settle();
    assertThat(bbr.pacingRate(ack.rtt)).isCloseTo(1.25 * 2500 * 1000, withinPercentage(2));
  }

  @Test
  void aSmallFlowHasFourPacketsAndAfterLossTwo() {
    bytesPerMilli = 40;
    settle();
    assertThat(bbr.window()).isEqualTo(4 * PACKET);
    lose(4);
    assertThat(bbr.window()).isBetween(PACKET + 1L, 2L * PACKET - 100);
  }

  @Test
  void aCheckPausesUntilThePipeIsLeftAndEndsBeforeItsAnswer() {
    sack(40);
    Check check = new Check(model, 2 * PIPE, ack.now);
    assertThat(check.window()).isCloseTo(2500 * 37.5, withinPercentage(1));
    ack.bytes = PIPE;
    assertThat(check.onAck(ack)).isFalse();
    assertThat(check.window()).isLessThan(PIPE);
    assertThat(check.onAck(ack)).isFalse();
    assertThat(check.window()).isGreaterThan(2 * PIPE);
  }

  @Test
  void oneLateSackDoesNotDecideACheck() {
    sack(40);
    Check check = new Check(model, 2 * PIPE, ack.now);
    sack(100);
    assertThat(check.onAck(ack)).isFalse();
    sack(0);
    assertThat(check.onAck(ack)).isTrue();
    assertThat(check.foreignDelay(PACKET)).isZero();
  }

  @Test
  void aLeastRoundTripThatFallsMakesTheCheckGoOnWithHalfThePipe() {
    sack(40);
    Check check = new Check(model, 2 * PIPE, ack.now);
    sack(-10);
    assertThat(check.onAck(ack)).isFalse();
    assertThat(check.window()).isCloseTo(2500 * 30 / 2.0, withinPercentage(1));
  }

  @Test
  void ownPacketsExplainADelayOnASlowLinkButNotOnASmallShareOfOne() {
    bytesPerMilli = 40;
    assertThat(verdict(100, 35)).isTrue();
    bytesPerMilli = 4;
    model.forget(0);
    assertThat(verdict(460, 400)).isFalse();
  }

  @Test
  void aQueueIsItsOwnIfLessThanAQuarterStays() {
    assertThat(List.of(verdict(90, 24), verdict(90, 27))).containsExactly(true, false);
  }

  @Test
  void aDelayThatHasNotMovedSinceTheLastCheckGetsACeiling() {
    assertThat(List.of(verdict(150, 130), verdict(150, 130), verdict(150, 120)))
        .containsExactly(false, true, false);
  }

  @Test
  void theCeilingAllowsTwiceWhatStays() {
    verdict(100, 20);
    assertThat(ceiling.bytes(PACKET)).isCloseTo(2500 * (40 + 10 + 40), withinPercentage(1));
  }

  @Test
  void checksBeginAtTheClocksTicks() {
    verdict(40, 0);
    sack(10);
    assertThat(ticks()).containsExactly(TICK, 2 * TICK, 3 * TICK, 4 * TICK);
  }

  @Test
  void aLongPathIsCheckedAtEveryOtherTick() {
    verdict(130, 130);
    assertThat(ticks()).containsExactly(2 * TICK, 4 * TICK);
  }

  @Test
  void withoutAQueueThereIsNoCheck() {
    sack(4);
    assertThat(ticks()).isEmpty();
  }

  @Test
  void aCheckIsUrgentOnlyIfALongQueueHasCostMuchOfTheRate() {
    assertThat(List.of(isUrgent(0.6, 80), isUrgent(0.8, 80), isUrgent(0.6, 55)))
        .containsExactly(true, false, false);
    assertThat(isUrgent(0.6, 80)).isTrue();
    assertThat(ticks()).startsWith(1L << 26, 2L << 26);
    ack.inRecovery = true;
    assertThat(ticks()).hasSize(4);
  }

  @Test
  void aFlowWithoutACeilingIsCheckedSoonIfItsQueueOutgrowsThePath() {
    assertThat(rounds(14)).anyMatch(window -> window > 2 * PIPE).last().matches(w -> w < 2 * PIPE);
    assertThat(ack.now).isLessThan(TICK);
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

  /** Runs until a few rounds after a periodic check. */
  private void settle() {
    rounds(100);
    for (long tick = (ack.now | (TICK - 1)) + 1; ack.now < tick + 10 * minRtt; ) {
      rounds(1);
    }
  }

  private void lose(int times) {
    for (int i = 0; i < times; i++) {
      bbr.onCongestion(ack.now);
    }
  }

  /** Returns the window after each round. */
  private List<Long> rounds(int count) {
    List<Long> after = new ArrayList<>();
    while (after.size() < count) {
      ack.windowLimited = ack.backlogged = bbr.window() <= load;
      ack.flight = ack.bytes = Math.min(load, bbr.window());
      ack.rtt = Math.max(minRtt + foreign, Math.round(ack.flight / bytesPerMilli * MILLISECOND));
      ack.smoothedRtt = ack.rtt;
      ack.minRtt = minRtt;
      ack.now += ack.rtt;
      ack.startsRound = true;
      bbr.onAck(ack);
      after.add(bbr.window());
    }
    return after;
  }

  /** Whether the ceiling holds after a check that leaves so many milliseconds of a queue. */
  private boolean verdict(long before, long after) {
    sack(before);
    Check check = new Check(model, PIPE, ack.now);
    do {
      sack(after);
    } while (!check.onAck(ack));
    ceiling.onCheck(check, PACKET);
    return ceiling.holds();
  }

  private boolean isUrgent(double rate, long queueMillis) {
    bytesPerMilli = 2500;
    verdict(40, 0);
    bytesPerMilli *= rate;
    sack(queueMillis);
    ceiling.onRound(true, PACKET);
    return ticks().size() > 4;
  }

  /** When checks are due, in the time of four ticks. */
  private List<Long> ticks() {
    List<Long> due = new ArrayList<>();
    long resumeAt = ack.now;
    for (long step = 1 << 20, now = step; now <= 4 * TICK; now += step) {
      ack.now = now;
      if (ceiling.isCheckDue(now - step, ack, PACKET)) {
        due.add(now);
      }
    }
    ack.now = resumeAt;
    return due;
  }

  private void sack(long queueMillis) {
    ack.minRtt = minRtt;
    ack.rtt = minRtt + queueMillis * MILLISECOND;
    ack.flight = (long) (bytesPerMilli * ack.rtt / MILLISECOND);
    ack.now += SECOND;
    model.onAck(ack);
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
