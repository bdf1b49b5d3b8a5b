package io.leadline.benchmark.ends;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

/** The arithmetic behind the benchmark's figures. */
class InstrumentsTest {
  private static final long MILLI = 1_000_000;

  @Test
  void fairnessRunsFromOneNthToOne() {
    assertThat(Meter.jainIndex(7, 7, 7, 7)).isEqualTo(1);
    assertThat(Meter.jainIndex(7, 0, 0, 0)).isEqualTo(0.25);
  }

  @Test
  void aBurstLeavesAtTheLinksRateAndOverflowsOneBandwidthDelayProduct() {
    DelayLine line = new DelayLine(12, 10, 10, 0);
    for (int i = 0; i < 20; i++) {
      line.offer(new byte[1500], 0);
    }
    assertThat(drain(line))
        .isEqualTo(LongStream.rangeClosed(6, 15).mapToObj(millis -> millis * MILLI).toList());
  }

  @Test
  void aLossyLineDropsItsShare() {
    DelayLine line = new DelayLine(12, 10, 10, 0.25);
    for (int i = 0; i < 10_000; i++) {
      line.offer(new byte[1], i * MILLI);
    }
    assertThat(drain(line).size()).isCloseTo(7500, within(400));
  }

  @Test
  void aPolicerPassesItsBurstAtOnceAndDropsTheRest() {
    DelayLine line = new DelayLine(12, 10, 3, 0);
    line.polices = true;
    for (int i = 0; i < 20; i++) {
      line.offer(new byte[1500], 0);
    }
    assertThat(drain(line)).containsExactly(5 * MILLI, 5 * MILLI, 5 * MILLI);
    assertThat(line.dropped).isEqualTo(17 * 1500);
  }

  @Test
  void aTracePassesAFullPacketInEachSlotAndRepeats() {
    DelayLine line = new DelayLine(12, 10, 100, 0);
    line.trace = new Trace(2 * MILLI, 2 * MILLI, 10 * MILLI);
    for (int size : new int[] {1000, 1000, 1000, 1500, 100}) {
      line.offer(new byte[size], 0);
    }
    line.offer(new byte[100], 13 * MILLI);
    assertThat(drain(line))
        .isEqualTo(LongStream.of(7, 7, 7, 15, 17, 25).mapToObj(millis -> millis * MILLI).toList());
    assertThat(line.trace.capacity(13 * MILLI)).isEqualTo(5 * 1500);
  }

  @Test
  void jitterKeepsTheOrder() {
    DelayLine line = new DelayLine(12, 10, 10, 0);
    line.jitters = true;
    for (int i = 0; i < 10_000; i++) {
      line.offer(new byte[0], i * MILLI);
    }
    List<Long> arrivals = drain(line);
    assertThat(arrivals).isSorted();
    assertThat(
            LongStream.range(0, 10_000).map(i -> arrivals.get((int) i) - i * MILLI).max().orElse(0))
        .isBetween(25 * MILLI, 35 * MILLI);
  }

  private static List<Long> drain(DelayLine line) {
    List<Long> arrivals = new ArrayList<>();
    for (; line.nextDue() != Long.MAX_VALUE; line.take()) {
      arrivals.add(line.nextDue());
    }
    return arrivals;
  }
}
