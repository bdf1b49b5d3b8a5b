package io.leadline.sctp.pathmtu;

import static io.leadline.sctp.pathmtu.Carrier.RTT;
import static io.leadline.sctp.pathmtu.Carrier.isExact;
import static io.leadline.sctp.sim.Simulation.MS;
import static io.leadline.sctp.sim.Simulation.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.pmtud.PathMtuState;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.sim.Delivery;
import io.leadline.sctp.sim.Simulation;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Black holes, with ICMP and IP fragments dropped, and paths below the base size. */
class ShrinkingPathTest {
  private static final long RESUME_LIMIT = SECOND + 4 * RTT;

  static Stream<Object[]> shrinks() {
    return Arrays.stream(Carrier.values())
        .flatMap(
            c ->
                Stream.of(
                    new Object[] {c, 1500, 1280},
                    new Object[] {c, 1500, 1491},
                    new Object[] {c, 9000, 1400},
                    new Object[] {c, 9000, 4001}));
  }

  @ParameterizedTest
  @MethodSource("shrinks")
  void bulkDataResumes(Carrier carrier, int from, int to) {
    Simulation sim = carrier.path(1, from, from).links(link -> link.bitsPerSecond = 50_000_000);
    sim.links(link -> link.queueBytes = 100_000).settle();
    for (int i = 0; i < 1000; i++) {
      sim.client.send(0, 16_384);
    }
    sim.run(SECOND);
    sim.forward.mtu = to;
    long start = sim.now();
    sim.run(RTT);
    int before = sim.server.received.size();
    sim.runUntil(() -> sim.server.received.size() > before, RESUME_LIMIT - RTT);
    System.out.println("bulk resumes after " + (sim.now() - start) / MS + " ms");
    assertRecovered(sim, to);
  }

  @ParameterizedTest
  @MethodSource("shrinks")
  void aSingleMessageOnAnIdleAssociationArrives(Carrier carrier, int from, int to) {
    Simulation sim = carrier.path(1, from, from).settle();
    sim.run(100 * SECOND);
    sim.forward.mtu = to;
    sim.client.send(0, sim.client.association.mps());
    System.out.println("one message arrives after " + sim.deliver(RESUME_LIMIT) / MS + " ms");
    assertRecovered(sim, to);
  }

  @ParameterizedTest
  @MethodSource("shrinks")
  void smallPacketsThatKeepGettingThroughHideNothing(Carrier carrier, int from, int to) {
    Simulation sim = carrier.path(1, from, from).settle();
    sim.forward.mtu = to;
    int large = sim.client.send(0, sim.client.association.mps()).ppid();
    long start = sim.now();
    while (sim.server.received.stream().noneMatch(message -> message.ppid() == large)) {
      assertThat(sim.now() - start).isLessThan(RESUME_LIMIT);
      sim.run(10 * MS);
      sim.client.send(1, 20);
    }
    System.out.println("among small ones it arrives after " + (sim.now() - start) / MS + " ms");
    assertRecovered(sim, to);
  }

  @ParameterizedTest
  @ValueSource(ints = {1224, 1124, 1000, 777, 576})
  void belowBaseAWorkingSizeIsFoundThoughTheApplicationSendsAtOnce(int mtu) {
    for (Carrier carrier : List.of(Carrier.UDP4, Carrier.DTLS4)) {
      Simulation sim = carrier.path(1, 1500, mtu).connect();
      sim.nodes(node -> node.send(0, 1_000_000));
      sim.run(30 * SECOND);
      Delivery.assertComplete(sim.client, sim.server);
      Delivery.assertComplete(sim.server, sim.client);
      assertThat(sim.client.pathMtu().state()).isEqualTo(PathMtuState.ERROR);
      assertThat(sim.client.pathMtu().pmtu()).isBetween(mtu - 3, mtu);
    }
  }

  @Test
  void aChunkThatNoLongerFitsGoesInIpFragments() {
    Simulation sim = shrinkBelowBaseInFlight(true);
    sim.deliver(60 * SECOND);
    Delivery.assertComplete(sim.client, sim.server);
    assertThat(sim.client.pathMtu().pmtu()).isEqualTo(1000);
  }

  @Test
  void ifFragmentsAreDroppedTooTheReasonNamesTheMtu() {
    Simulation sim = shrinkBelowBaseInFlight(false);
    sim.runUntil(() -> sim.server.closedAs() != null, 90 * SECOND);
    assertThat(sim.client.closedAs()).isEqualTo(CloseReason.Kind.PATH_MTU_TOO_SMALL);
    assertThat(sim.client.closes.get(0).message()).contains("1000 bytes");
    Delivery.assertNothingLostSilently(sim.client, sim.server);
  }

  @Test
  void anOutageIsNotBlamedOnAChunkThatNeedsFragments() {
    Simulation sim = shrinkBelowBaseInFlight(false);
    sim.runUntil(() -> sim.client.pathMtu().pmtu() <= 1000, 20 * SECOND);
    sim.forward.cutFor(30 * SECOND);
    sim.forward.passesFragments = true;
    sim.deliver(200 * SECOND);
    Delivery.assertComplete(sim.client, sim.server);
  }

  @Test
  void aSizeThatTheLocalSocketRefusesDropsAtOnceAndIsNoCongestion() {
    Simulation sim = Carrier.UDP4.path(1, 1500, 1500).settle();
    sim.client.send(0, 300_000);
    sim.deliver(SECOND);
    sim.run(RTT);
    long window = sim.client.stats().congestionWindow();
    sim.forward.mtu = 1400;
    sim.client.send(0, 20_000);
    sim.client.call(c -> c.network.onLocalLimit(0, 1400, sim.now()));
    assertThat(sim.client.pathMtu().pmtu()).isLessThanOrEqualTo(1400);
    sim.deliver(2 * RTT);
    sim.run(SECOND);
    assertThat(sim.client.stats().congestionWindow()).isGreaterThanOrEqualTo(window);
    assertThat(sim.client.pathMtu().pmtu()).isEqualTo(1400);
  }

  private static Simulation shrinkBelowBaseInFlight(boolean fragments) {
    Simulation sim = Carrier.UDP4.slowPath(1, 1500).settle();
    sim.forward.passesFragments = fragments;
    sim.client.send(0, 2_000_000);
    sim.run(SECOND);
    sim.forward.mtu = 1000;
    return sim;
  }

  private static void assertRecovered(Simulation sim, int mtu) {
    sim.runUntil(() -> isExact(sim.client, mtu), 5 * SECOND);
    sim.deliver(200 * SECOND);
    Delivery.assertComplete(sim.client, sim.server);
    assertThat(sim.client.pathMtu().blackHoles()).isOne();
  }
}
