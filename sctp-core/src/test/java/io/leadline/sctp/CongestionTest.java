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
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * How the controllers use and share a simulated link. The figures are on virtual time, so they are
 * the same on any machine; each test prints its own.
 */
class CongestionTest {
  @ParameterizedTest
  @EnumSource(names = {"CUBIC", "BBR"})
  void aLongFatLinkIsFilled(Congestion kind) {
    Simulation sim = link(200, 100, 1);
    Node receiver = flow(sim, kind, 6000);
    double share = megabits(sim, 3, 30, receiver)[0] / 200;
    report("%s, 200 Mbit/s, 100 ms: payload is %.1f%% of the link", kind, 100 * share);
    assertThat(share).isGreaterThan(0.9);
  }

  @Test
  void underRandomLossTheModelKeepsItsRate() {
    Map<Congestion, Double> rates = new EnumMap<>(Congestion.class);
    for (Congestion kind : Congestion.values()) {
      Simulation sim = link(50, 50, 1).links(link -> link.loss = 0.01);
      rates.put(kind, megabits(sim, 3, 30, flow(sim, kind, 6000))[0]);
      report("%s, 50 Mbit/s, 50 ms, 1%% loss: %.1f Mbit/s", kind, rates.get(kind));
    }
    assertThat(rates.get(Congestion.BBR)).isGreaterThan(5 * rates.get(Congestion.RFC_9260));
  }

  @ParameterizedTest
  @EnumSource(Congestion.class)
  void twoFlowsOfOneKindShareFairly(Congestion kind) {
    double[] rates = compete(kind, kind, 1);
    assertThat(rates[0] / rates[1]).isBetween(2 / 3.0, 1.5);
    assertThat(rates[0] + rates[1]).isGreaterThan(0.88 * 20);
  }

  @ParameterizedTest
  @CsvSource({"CUBIC, 1", "CUBIC, 4", "BBR, 1", "BBR, 4"})
  void neitherKindStarvesAnRfc9260FlowOrIsStarvedByIt(Congestion kind, int pipesOfQueue) {
    double[] rates = compete(Congestion.RFC_9260, kind, pipesOfQueue);
    assertThat(rates[0] / (rates[0] + rates[1])).isBetween(0.1, 0.9);
  }

  @Test
  void hyStartLeavesSlowStartBeforeADeepQueueOverflows() {
    Simulation sim = link(50, 50, 16);
    megabits(sim, 0, 3, flow(sim, Congestion.CUBIC, 6000));
    assertThat(sim.forward.queueDrops).isZero();
  }

  @Test
  void theModelFollowsALinkThatSlowsAndSpeedsUp() {
    Simulation sim = link(40, 50, 1);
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
    Simulation sim = link(200, 20, 1);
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

  private static double[] compete(Congestion first, Congestion second, int pipesOfQueue) {
    Simulation sim = link(20, 50, pipesOfQueue);
    Node early = flow(sim, first, 6000);
    sim.run(5 * SECOND);
    double[] rates = megabits(sim, 30, 120, early, flow(sim, second, 7000));
    report(
        "%s, then %s, 20 Mbit/s, 50 ms, queue of %d BDP: %.1f and %.1f Mbit/s",
        first, second, pipesOfQueue, rates[0], rates[1]);
    return rates;
  }

  private static Simulation link(int megabits, int rttMillis, int pipesOfQueue) {
    return new Simulation(11)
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

  private static void report(String format, Object... values) {
    System.out.println(String.format(Locale.ROOT, format, values));
  }
}
