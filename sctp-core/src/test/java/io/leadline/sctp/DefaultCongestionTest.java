package io.leadline.sctp;

import static io.leadline.sctp.sim.Simulation.MS;
import static io.leadline.sctp.sim.Simulation.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.sctp.SctpOptions.Congestion;
import io.leadline.sctp.sim.Bottleneck;
import io.leadline.sctp.sim.Bottleneck.Ends;
import io.leadline.sctp.sim.Bottleneck.Flow;
import io.leadline.sctp.sim.Link;
import io.leadline.sctp.sim.TcpCubic;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.DoubleSummaryStatistics;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * What docs/performance.md promises of the default controller. Odd seeds send to a browser, and
 * {@code scripts/soak congestion} sets the range. Each test prints its figures.
 */
@Timeout(value = 1, unit = TimeUnit.DAYS)
class DefaultCongestionTest {
  private static final Congestion DEFAULT = SctpOptions.defaults().congestion();
  private static final long FIRST_SEED = Long.getLong("soak.first", 0);
  private static final long SEEDS = Long.getLong("soak.count", 2);

  private enum Start {
    TOGETHER,
    TCP_FIRST,
    TCP_LATER
  }

  /** The figures of one test, over the seeds. */
  private final Map<String, DoubleSummaryStatistics> figures = new LinkedHashMap<>();

  private final List<String> misses = new ArrayList<>();
  private long seed;

  @ParameterizedTest
  @CsvSource({"0.01, 85", "0.03, 60", "0.1, 25"})
  void randomLossIsNoCongestion(double loss, double least) {
    forEachSeed(
        "50 Mbit/s, 50 ms, loss of " + loss,
        () -> {
          Bottleneck link = link(50, 50, 50);
          link.sim.links(each -> each.loss = loss);
          expect("% of the link", 2 * link.megabits(3, 10, link.bulk(DEFAULT))[0], least, 100);
        });
  }

  /** A radio loses every packet for a moment. Here that is up to a tenth of the time. */
  @ParameterizedTest
  @CsvSource({"20, 50, 2000, 0", "20, 20, 200, 0", "20, 20, 500, 0.01", "5, 50, 1000, 0.01"})
  void aFadeIsNoPolicer(int megabits, int fadeMillis, int periodMillis, double loss) {
    forEachSeed(
        "%d Mbit/s, 50 ms, a fade of %d ms about every %d, loss of %s"
            .formatted(megabits, fadeMillis, periodMillis, loss),
        () -> {
          Bottleneck link = link(megabits, 50, 50);
          link.sim.links(each -> each.loss = loss);
          Flow flow = link.bulk(DEFAULT);
          long period = periodMillis * MS;
          for (long at = SECOND;
              at < 15 * SECOND;
              at += link.sim.random.nextLong(period / 2, period * 3 / 2)) {
            link.sim.at(link.sim.now() + at, () -> link.sim.forward.cutFor(fadeMillis * MS));
          }
          expect("% of the link", 100 * link.megabits(1, 14, flow)[0] / megabits, 65, 100);
        });
  }

  @Test
  void aLongFatLinkIsFilled() {
    forEachSeed(
        "200 Mbit/s, 100 ms",
        () -> {
          Bottleneck link = new Bottleneck(seed, Ends.LEADLINE, 200, 100, 100);
          expect("% of the link", link.megabits(2, 5.5, link.bulk(DEFAULT))[0] / 2, 92, 100);
        });
  }

  /** Bunches of 25 ms make the round trip 50 ms on an idle link, and 75 ms with any queue. */
  @ParameterizedTest
  @CsvSource({"0, 70", "8, 70", "25, 76"})
  void chatIsQuickBesideADownloadInADeepQueue(int bunchMillis, double most) {
    forEachSeed(
        "20 Mbit/s, 40 ms, 400 ms of queue, bunches of " + bunchMillis + " ms",
        () -> {
          Bottleneck link = link(20, 40, 400);
          link.sim.links(each -> each.bunching = Math.max(1, bunchMillis * MS));
          Flow flow = link.bulk(DEFAULT);
          link.sim.run(2 * SECOND);
          long before = flow.getAsLong();
          expect("chat's median, ms", median(link.chat(flow, 20, 15)), 40, most);
          expect("% of the link", (flow.getAsLong() - before) * 8e-6 / 15 * 5, 85, 100);
        });
  }

  @ParameterizedTest
  @CsvSource({
    "1, TOGETHER",
    "1, TCP_FIRST",
    "1, TCP_LATER",
    "4, TOGETHER",
    "4, TCP_FIRST",
    "4, TCP_LATER"
  })
  void itSharesWithTcpCubicAndThenEmptiesTheQueue(int roundTrips, Start start) {
    forEachSeed(
        "Beside TCP CUBIC, a queue of %d RTT, %s".formatted(roundTrips, start),
        () -> {
          Bottleneck link = link(20, 40, 40 * roundTrips);
          long lead =
              start == Start.TOGETHER
                  ? link.sim.random.nextLong(200 * MS)
                  : link.sim.random.nextLong(3 * SECOND, 8 * SECOND);
          Flow flow;
          TcpCubic tcp;
          if (start == Start.TCP_FIRST) {
            tcp = new TcpCubic(link.sim);
            link.sim.run(lead);
            flow = link.bulk(DEFAULT);
          } else {
            flow = link.bulk(DEFAULT);
            link.sim.run(lead);
            tcp = new TcpCubic(link.sim);
          }
          double[] rates = link.megabits(10, 30, flow, () -> tcp.bytesReceived);
          expect("% of the link", 5 * rates[0], 30, 70);
          expect("% left to TCP", 5 * rates[1], 30, 70);
          tcp.stop();
          link.sim.run(14 * SECOND);
          expect("chat's median afterwards, ms", median(link.chat(flow, 20, 3)), 40, 70);
        });
  }

  /** A round trip takes half a second or more here, so it takes a while to notice TCP. */
  @ParameterizedTest
  @CsvSource({"2, 100, 400", "5, 40, 600"})
  void itIsNotStarvedInADeepQueueThatTcpHasFilled(int megabits, int rttMillis, int queueMillis) {
    forEachSeed(
        "After TCP CUBIC, %d Mbit/s, %d ms, %d ms of queue"
            .formatted(megabits, rttMillis, queueMillis),
        () -> {
          Bottleneck link = link(megabits, rttMillis, queueMillis);
          new TcpCubic(link.sim);
          link.sim.run(link.sim.random.nextLong(3 * SECOND, 8 * SECOND));
          double rate = link.megabits(40, 30, link.bulk(DEFAULT))[0];
          expect("% of the link", 100 * rate / megabits, 15, 70);
        });
  }

  /** A packet takes 12 or 24 ms to send, which is as long as the queue that a flow aims at. */
  @ParameterizedTest
  @CsvSource({"500, 40", "500, 250", "1000, 10", "1000, 100"})
  void aloneOnASlowLinkItLeavesTheQueueShort(int kilobits, int rttMillis) {
    forEachSeed(
        "%d kbit/s, %d ms, 1 s of queue".formatted(kilobits, rttMillis),
        () -> {
          Bottleneck link = link(1, rttMillis, kilobits);
          link.sim.links(each -> each.bitsPerSecond = 1000L * kilobits);
          Flow flow = link.bulk(DEFAULT);
          link.sim.run(10 * SECOND);
          long before = flow.getAsLong();
          double[] chat = link.chat(flow, 5, 30);
          // Without I-DATA, chat also waits for the large message that is being sent.
          double sending = seed % 2 == 0 ? 0 : 16_384 * 8.0 / kilobits;
          double queued = chat[chat.length * 95 / 100] - rttMillis - sending;
          expect("chat's 95th percentile in the queue, ms", queued, 0, 150);
          expect("% of the link", (flow.getAsLong() - before) * 0.8 / 30 / kilobits, 75, 100);
        });
  }

  @ParameterizedTest
  @ValueSource(ints = {40, 160, 400})
  void fourFlowsThatStartApartShareEvenly(int queueMillis) {
    forEachSeed(
        "Four flows, %d ms of queue".formatted(queueMillis),
        () -> {
          Bottleneck link = link(20, 40, queueMillis);
          Flow[] flows = new Flow[4];
          for (int i = 0; i < flows.length; i++) {
            flows[i] = link.bulk(DEFAULT);
            link.sim.run(5 * SECOND);
          }
          double[] rates = link.megabits(0, 20, flows);
          double sum = Arrays.stream(rates).sum();
          expect(
              "Jain's index", sum * sum / 4 / Arrays.stream(rates).map(r -> r * r).sum(), 0.95, 1);
          expect("% of the link", 5 * sum, 90, 100);
        });
  }

  @ParameterizedTest
  @CsvSource({"20, 40, 8", "20, 40, 64", "20, 40, 500", "10, 150, 64"})
  void aPolicerDropsLittle(int megabits, int rttMillis, int burstKilobytes) {
    forEachSeed(
        "A policer of %d Mbit/s, %d ms, bursts of %d kB"
            .formatted(megabits, rttMillis, burstKilobytes),
        () -> {
          Bottleneck link = link(megabits, rttMillis, 40);
          link.sim.forward.policerBytes = 1000L * burstKilobytes;
          Flow flow = link.bulk(DEFAULT);
          expect("% of the link", 100 * link.megabits(0, 20, flow)[0] / megabits, 80, 100);
          expect("% retransmitted", retransmitted(flow), 0, 5);
        });
  }

  /** The path holds two packets, which is less than the least window. */
  @Test
  void aVerySlowPolicerIsNotFlooded() {
    forEachSeed(
        "A policer of 1 Mbit/s, 20 ms",
        () -> {
          Bottleneck link = link(1, 20, 40);
          link.sim.forward.policerBytes = 32_000;
          Flow flow = link.bulk(DEFAULT);
          expect("% of the link", 100 * link.megabits(0, 40, flow)[0], 75, 100);
          expect("% retransmitted", retransmitted(flow), 0, 25);
        });
  }

  @Test
  void aFeedThatExceedsAPolicersRateSlowsDown() {
    forEachSeed(
        "A feed of 6 Mbit/s into a policer of 5",
        () -> {
          Bottleneck link = link(5, 40, 40);
          link.sim.forward.policerBytes = 64_000;
          Flow flow = link.open(DEFAULT);
          for (int i = 0; i < 1200; i++) {
            flow.sender().send(0, 12_500);
            link.sim.run(SECOND / 60);
          }
          expect("% retransmitted", retransmitted(flow), 0, 5);
        });
  }

  @Test
  void heavyLossDoesNotHoldAGameBack() {
    forEachSeed(
        "A game of 60 kB/s at 150 ms and 12% loss",
        () -> {
          Bottleneck link = link(20, 150, 100);
          Flow flow = link.open(DEFAULT);
          link.sim.links(each -> each.loss = 0.12);
          int held = 0;
          for (int i = 0; i < 3600; i++) {
            flow.sender().send(1, 1000);
            link.sim.run(SECOND / 60);
            held += flow.sender().buffered() > 0 ? 1 : 0;
          }
          expect("% of messages that wait", held / 36.0, 0, 6);
        });
  }

  @ParameterizedTest
  @CsvSource({"40, 0", "400, 0", "40, 32000"})
  void aNewRateIsFoundWithinThreeSeconds(int queueMillis, int policerBytes) {
    forEachSeed(
        "A rate that halves and doubles, "
            + (policerBytes > 0 ? "policed" : queueMillis + " ms of queue"),
        () -> {
          Bottleneck link = link(20, 40, queueMillis);
          link.sim.forward.policerBytes = policerBytes;
          Flow flow = link.bulk(DEFAULT);
          link.sim.run(link.sim.random.nextLong(3 * SECOND, 8 * SECOND));
          link.sim.forward.bitsPerSecond /= 2;
          expect("% of the half in the third second", 10 * link.megabits(2, 1, flow)[0], 80, 105);
          expect("chat's median then, ms", median(link.chat(flow, 20, 1)), 40, 70);
          link.sim.run(link.sim.random.nextLong(3 * SECOND));
          link.sim.forward.bitsPerSecond *= 2;
          expect("% of the double in the third second", 5 * link.megabits(2, 1, flow)[0], 80, 105);
          expect("% retransmitted", retransmitted(flow), 0, 5);
        });
  }

  @ParameterizedTest
  @CsvSource({"5, 40, 100", "20, 40, 40", "20, 40, 400", "50, 50, 50", "200, 100, 100"})
  void aGameIsNotPacedAndItsBurstIsAsQuickAsWithCubic(
      int megabits, int rttMillis, int queueMillis) {
    forEachSeed(
        "A game at %d Mbit/s, %d ms, %d ms of queue".formatted(megabits, rttMillis, queueMillis),
        () -> {
          Bottleneck ours = link(megabits, rttMillis, queueMillis);
          Bottleneck theirs = link(megabits, rttMillis, queueMillis);
          Flow flow = ours.open(DEFAULT);
          Flow cubic = theirs.open(Congestion.CUBIC);
          expect(
              "first burst, times CUBIC's",
              playThenBurst(ours, flow) / playThenBurst(theirs, cubic),
              0,
              1);
          expect(
              "second burst, times CUBIC's",
              playThenBurst(ours, flow) / playThenBurst(theirs, cubic),
              0,
              1.01);
        });
  }

  @Test
  void aLongerRouteIsLearned() {
    forEachSeed(
        "A round trip that grows from 40 to 100 ms",
        () -> {
          Bottleneck link = link(20, 40, 400);
          Flow flow = link.bulk(DEFAULT);
          link.sim.run(link.sim.random.nextLong(3 * SECOND, 8 * SECOND));
          link.sim.links(each -> each.delay = 50 * MS);
          expect("% of the link", 5 * link.megabits(0, 20, flow)[0], 70, 100);
          expect("chat's median afterwards, ms", median(link.chat(flow, 20, 10)), 100, 130);
        });
  }

  @Test
  void jitterLeavesTheLinkBusyAndTheQueueShort() {
    forEachSeed(
        "Jitter of up to 30 ms each way",
        () -> {
          Bottleneck link = link(20, 40, 200);
          link.sim.links(each -> each.jitter = 30 * MS).links(each -> each.jitterPeriod = 100 * MS);
          Flow flow = link.bulk(DEFAULT);
          expect("% of the link", 5 * link.megabits(0, 20, flow)[0], 85, 100);
          expect("% retransmitted", retransmitted(flow), 0, 1);
        });
  }

  /** Each may drop twice what TCP CUBIC does on a real link. */
  @ParameterizedTest
  @CsvSource({"16, 20, 4.1", "32, 20, 10.1"})
  void manyFlowsFillTheLinkAndDropLittle(int count, int megabits, double mostDropped) {
    forEachSeed(
        "%d flows at %d Mbit/s".formatted(count, megabits),
        () -> {
          Bottleneck link = link(megabits, 40, 40);
          Flow[] flows =
              Stream.generate(() -> link.open(DEFAULT)).limit(count).toArray(Flow[]::new);
          Arrays.stream(flows).forEach(flow -> flow.sender().sendInBulk(2048));
          link.sim.run(4 * SECOND);
          Link queue = link.sim.forward;
          queue.queueDrops = 0;
          queue.queuePasses = 0;
          double total = Arrays.stream(link.megabits(0, 6, flows)).sum();
          expect("% of the link", 100 * total / megabits, 80, 100);
          double dropped = 100.0 * queue.queueDrops / (queue.queueDrops + queue.queuePasses);
          expect("% dropped", dropped, 0, mostDropped);
        });
  }

  /** Returns how long 1 MiB takes after two seconds of a game, none of whose messages may wait. */
  private double playThenBurst(Bottleneck link, Flow flow) {
    for (int i = 0; i < 120; i++) {
      flow.sender().send(1, 100);
      assertThat(flow.sender().buffered()).as("seed %d: bytes held back", seed).isZero();
      link.sim.run(SECOND / 60);
    }
    long total = flow.sender().sent.stream().mapToLong(Message::size).sum() + (1 << 20);
    for (int i = 0; i < 64; i++) {
      flow.sender().send(0, 16_384);
    }
    long time = link.sim.runUntil(() -> flow.getAsLong() == total, 10 * SECOND);
    link.sim.run(300 * MS);
    return time;
  }

  private Bottleneck link(int megabits, int rttMillis, int queueMillis) {
    return new Bottleneck(
        seed, seed % 2 == 0 ? Ends.LEADLINE : Ends.BROWSER, megabits, rttMillis, queueMillis);
  }

  private void forEachSeed(String title, Runnable run) {
    for (seed = FIRST_SEED; seed < FIRST_SEED + SEEDS; seed++) {
      run.run();
    }
    figures.forEach(
        (what, all) ->
            System.out.printf(
                Locale.ROOT, "%s: %s: %.2f to %.2f%n", title, what, all.getMin(), all.getMax()));
    assertThat(misses).as(title).isEmpty();
  }

  private void expect(String what, double figure, double least, double most) {
    figures.computeIfAbsent(what, key -> new DoubleSummaryStatistics()).accept(figure);
    if (!(figure >= least && figure <= most)) {
      misses.add("seed %d: %s is %.3f".formatted(seed, what, figure));
    }
  }

  /** A retransmitted packet counts by its chunks, of which a full packet has at least two. */
  private static double retransmitted(Flow flow) {
    AssociationStats stats = flow.sender().stats();
    return 100.0 * stats.retransmissions() / (2 * stats.packetsSent());
  }

  private static double median(double[] sorted) {
    return sorted[sorted.length / 2];
  }
}
