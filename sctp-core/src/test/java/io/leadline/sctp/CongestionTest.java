package io.leadline.sctp;

import static io.leadline.sctp.sim.Simulation.MS;
import static io.leadline.sctp.sim.Simulation.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.sctp.SctpOptions.Congestion;
import io.leadline.sctp.sim.Node;
import io.leadline.sctp.sim.Packet;
import io.leadline.sctp.sim.Simulation;
import java.util.Arrays;
import java.util.Collections;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Locale;
import java.util.function.IntToDoubleFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * How the controllers use and share a simulated link. The figures are on virtual time, so they are
 * the same on any machine; each test prints its own. Those that docs/performance.md gives must hold
 * for every one of several seeds.
 */
class CongestionTest {
  @ParameterizedTest
  @CsvSource({"CUBIC, 0.94", "BBR, 0.92"})
  void aLongFatLinkIsFilled(Congestion kind, double least) {
    DoubleSummaryStatistics share =
        overSeeds(
            3,
            seed -> {
              Simulation sim = link(seed, 200, 100, 1);
              return megabits(sim, 3, seed == 0 ? 30 : 4, flow(sim, kind, 6000))[0] / 200;
            });
    report(kind + ", 200 Mbit/s, 100 ms: payload as a share of the link", share);
    assertThat(share.getMin()).isGreaterThan(least);
  }

  @Test
  void underRandomLossTheModelKeepsItsRate() {
    DoubleSummaryStatistics cubic = underLoss(Congestion.CUBIC, 30);
    DoubleSummaryStatistics plain = underLoss(Congestion.RFC_9260, 30);
    DoubleSummaryStatistics bbr = underLoss(Congestion.BBR, 3);
    assertThat(cubic.getMin()).isGreaterThan(2.7);
    assertThat(plain.getMin()).isGreaterThan(2.5);
    assertThat(bbr.getMin()).isGreaterThan(45).isGreaterThan(10 * plain.getMax());
  }

  @ParameterizedTest
  @EnumSource(Congestion.class)
  void twoFlowsOfOneKindShareFairly(Congestion kind) {
    DoubleSummaryStatistics share = laterFlowsShare(kind, kind, 1);
    assertThat(List.of(share.getMin(), share.getMax()))
        .allSatisfy(each -> assertThat(each).isBetween(0.4, 0.6));
  }

  @ParameterizedTest
  @CsvSource({
    "CUBIC, 1, 0.6, 0.75",
    "CUBIC, 4, 0.75, 0.85",
    "BBR, 1, 0.5, 0.7",
    "BBR, 4, 0.5, 0.75"
  })
  void neitherKindStarvesAnRfc9260FlowOrIsStarvedByIt(
      Congestion kind, int pipesOfQueue, double least, double most) {
    DoubleSummaryStatistics share = laterFlowsShare(Congestion.RFC_9260, kind, pipesOfQueue);
    assertThat(List.of(share.getMin(), share.getMax()))
        .allSatisfy(each -> assertThat(each).isBetween(least, most));
  }

  @Test
  void hyStartLeavesSlowStartBeforeADeepQueueOverflows() {
    Simulation sim = link(11, 50, 50, 16);
    megabits(sim, 0, 3, flow(sim, Congestion.CUBIC, 6000));
    assertThat(sim.forward.queueDrops).isZero();
  }

  @Test
  void theModelFollowsALinkThatSlowsAndSpeedsUp() {
    Simulation sim = link(11, 40, 50, 1);
    Node receiver = flow(sim, Congestion.BBR, 6000);
    sim.run(3 * SECOND);
    sim.forward.bitsPerSecond = 10_000_000;
    megabits(sim, 3, 1, receiver);
    long drops = sim.forward.queueDrops;
    assertThat(megabits(sim, 0, 3, receiver)[0]).isGreaterThan(8.5);
    assertThat(sim.forward.queueDrops).isEqualTo(drops);
    sim.forward.bitsPerSecond = 40_000_000;
    assertThat(megabits(sim, 6, 3, receiver)[0]).isGreaterThan(34);
  }

  @ParameterizedTest
  @EnumSource(Congestion.class)
  void pacingReleasesAboutAMillisecondAtATime(Congestion kind) {
    Simulation sim = link(11, 200, 20, 1);
    megabits(sim, 0, 2, flow(sim, kind, 6000));
    sim.backward.filter = packet -> sim.now() / MS % 10 != 0; // Acks come in clumps.
    sim.run(200 * MS);
    List<Packet> out = sim.forward.record();
    sim.run(200 * MS);
    long largestBurst =
        Collections.max(
            out.stream()
                .collect(Collectors.groupingBy(Packet::sentAt, Collectors.counting()))
                .values());
    assertThat(largestBurst).isBetween(10L, 100L);
  }

  private static DoubleSummaryStatistics underLoss(Congestion kind, int seconds) {
    DoubleSummaryStatistics rate =
        overSeeds(
            12,
            seed -> {
              Simulation sim = link(seed, 50, 50, 1).links(link -> link.loss = 0.01);
              return megabits(sim, 3, seconds, flow(sim, kind, 6000))[0];
            });
    report(kind + ", 50 Mbit/s, 50 ms, 1% loss: Mbit/s", rate);
    return rate;
  }

  /** The seed also chooses when the later flow joins, since little else is random on this link. */
  private static DoubleSummaryStatistics laterFlowsShare(
      Congestion first, Congestion later, int pipesOfQueue) {
    DoubleSummaryStatistics share =
        overSeeds(
            4,
            seed -> {
              Simulation sim = link(seed, 20, 50, pipesOfQueue);
              Node early = flow(sim, first, 6000);
              sim.run(2 * SECOND + sim.random.nextLong(3 * SECOND));
              double[] rates = megabits(sim, 30, 40, early, flow(sim, later, 7000));
              assertThat(rates[0] + rates[1]).as("seed %d", seed).isGreaterThan(0.92 * 20);
              return rates[1] / (rates[0] + rates[1]);
            });
    report(
        "%s after %s, 20 Mbit/s, 50 ms, queue of %d BDP: its share"
            .formatted(later, first, pipesOfQueue),
        share);
    return share;
  }

  private static DoubleSummaryStatistics overSeeds(int count, IntToDoubleFunction run) {
    return IntStream.range(0, count).mapToDouble(run).summaryStatistics();
  }

  private static Simulation link(int seed, int megabits, int rttMillis, int pipesOfQueue) {
    return new Simulation(seed)
        .links(
            link -> {
              link.bitsPerSecond = megabits * 1_000_000L;
              link.delay = rttMillis * MS / 2;
              link.queueBytes = (long) pipesOfQueue * megabits * 125 * rttMillis;
            });
  }

  /** Starts a bulk transfer over the simulation's links, and returns its receiver. */
  private static Node flow(Simulation sim, Congestion kind, int port) {
    Node sender = new Node(sim, sim.forward, port);
    Node receiver = new Node(sim, sim.backward, port + 1);
    sender.pairWith(receiver);
    sender.options(o -> o.congestion(kind));
    sender.connect();
    sim.runUntil(() -> sender.opens > 0, 30 * SECOND);
    sender.sendInBulk(16_384);
    return receiver;
  }

  private static double[] megabits(
      Simulation sim, int skipSeconds, int seconds, Node... receivers) {
    sim.run(skipSeconds * SECOND);
    long[] before = Arrays.stream(receivers).mapToLong(node -> node.bytesReceived).toArray();
    sim.run(seconds * SECOND);
    return IntStream.range(0, receivers.length)
        .mapToDouble(i -> (receivers[i].bytesReceived - before[i]) * 8e-6 / seconds)
        .toArray();
  }

  private static void report(String what, DoubleSummaryStatistics figure) {
    System.out.printf(
        Locale.ROOT,
        "%s: %.3f to %.3f in %d seeds%n",
        what,
        figure.getMin(),
        figure.getMax(),
        figure.getCount());
  }
}
