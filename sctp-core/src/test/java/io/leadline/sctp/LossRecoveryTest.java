package io.leadline.sctp;

import static io.leadline.sctp.internal.packet.ChunkType.ABORT;
import static io.leadline.sctp.internal.packet.ChunkType.DATA;
import static io.leadline.sctp.internal.packet.ChunkType.HEARTBEAT;
import static io.leadline.sctp.sim.Simulation.MS;
import static io.leadline.sctp.sim.Simulation.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.sctp.sim.Forger;
import io.leadline.sctp.sim.Node;
import io.leadline.sctp.sim.Packet;
import io.leadline.sctp.sim.Simulation;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Retransmission, its timers and congestion (RFC 9260, sections 6.3, 7.2 and 8). */
class LossRecoveryTest {
  private static final long RTT = 50 * MS;
  private final Simulation sim =
      new Simulation(4)
          .options(o -> o.interleaving(false).congestion(SctpOptions.Congestion.RFC_9260));

  @ParameterizedTest
  @ValueSource(ints = {1, 2})
  void oneTsnDroppedOnceOrTwiceIsRepairedWithoutATimeout(int drops) {
    Node client = sim.settle().client;
    sim.forward.dropNext(drops, packet -> packet.hasData() && packet.chunk(DATA).i32(12) == 1);
    for (int i = 0; i < 10; i++) {
      client.send(0, 1000);
    }
    assertThat(sim.deliver(SECOND)).isLessThan(5 * RTT);
    assertThat(client.stats().retransmissions()).isEqualTo(drops);
    assertThat(client.stats().timeouts()).isZero();
  }

  @Test
  void theLastPacketOfABurstIsRepairedInAFewRoundTrips() {
    Node client = sim.settle().client;
    sim.forward.dropNext(1, packet -> packet.hasData() && packet.chunk(DATA).i32(12) == 3);
    for (int i = 0; i < 4; i++) {
      client.send(0, 1000);
    }
    assertThat(sim.deliver(SECOND)).isLessThan(4 * RTT);
  }

  @Test
  void aLossHalvesTheWindowOnce() {
    Node client = sim.settle().client;
    client.sendInBulk(16_384);
    sim.runUntil(() -> client.stats().congestionWindow() > 100_000, SECOND);
    sim.forward.dropNext(5, Packet::hasData);
    long peak = 0;
    while (client.stats().congestionWindow() >= peak) {
      peak = client.stats().congestionWindow();
      sim.run(MS / 100);
    }
    sim.run(3 * RTT);
    assertThat(client.stats().congestionWindow()).isBetween(peak / 2, peak / 2 + 6000);
  }

  @Test
  void reorderingIsLearnedAndCostsNoWindow() {
    sim.settle().forward.reordering = 0.1;
    sim.forward.reorderDelay = 8 * MS;

    sim.client.sendInBulk(16_384);
    sim.run(5 * SECOND);
    assertThat(sim.server.bytesReceived).isGreaterThan(40_000_000);
  }

  @Test
  void theTimerBacksOffAndTheWindowFallsToOnePacket() {
    Node client = sim.settle().client;
    sim.forward.loss = 1;
    client.send(0, 100);
    List<Long> expiries = new ArrayList<>();
    long start = sim.now();
    while (client.closedAs() == null) {
      long before = client.stats().timeouts();
      sim.runUntil(() -> client.stats().timeouts() > before, 61 * SECOND);
      expiries.add((sim.now() - start) / SECOND);
    }
    assertThat(expiries).containsExactly(1L, 3L, 7L, 15L, 31L, 63L, 123L, 183L, 243L, 303L, 363L);
    assertThat(client.stats().congestionWindow()).isLessThanOrEqualTo(1472);
    assertThat(client.closedAs()).isEqualTo(CloseReason.Kind.PEER_UNREACHABLE);
    assertThat(client.undelivered).isEqualTo(client.sent);
    assertThat(client.closes.get(0).undeliveredMessages()).isOne();
  }

  @ParameterizedTest
  @CsvSource({"CUBIC, 1000", "CUBIC, 1400", "BBR, 1000", "RFC_9260, 800", "RFC_9260, 1000"})
  void afterATimeoutOnePacketLeavesUntilAnAcknowledgement(
      SctpOptions.Congestion congestion, int size) {
    Forger peer = new Forger(sim.options(o -> o.congestion(congestion)));
    for (int i = 0; i < 6; i++) {
      sim.server.send(0, size);
    }
    for (int expiry = 1; expiry <= 2; expiry++) {
      int timeouts = expiry;
      sim.runUntil(() -> sim.server.stats().timeouts() == timeouts, 3 * SECOND);
      long expired = sim.now();
      sim.server.send(1, 10);
      sim.run(900 * MS);
      assertThat(peer.answers).filteredOn(p -> p.sentAt() >= expired && p.hasData()).hasSize(1);
    }

    peer.send(peer.sack(1, 100_000));
    sim.run(RTT);
    assertThat(peer.answers).filteredOn(Packet::hasData).isNotEmpty();
  }

  @Test
  void anIdlePathIsCheckedAndADeadPeerFound() {
    List<Packet> out = sim.settle().forward.record();
    sim.run(100 * SECOND);
    assertThat(out.stream().filter(packet -> packet.has(HEARTBEAT))).hasSize(6);
    sim.backward.loss = 1;
    sim.runUntil(() -> sim.client.closedAs() != null, 380 * SECOND);
    assertThat(sim.client.closedAs()).isEqualTo(CloseReason.Kind.PEER_UNREACHABLE);
  }

  @Test
  void heartbeatsAreJitteredOnAGridThatIdleAssociationsShare() {
    List<Packet> out = sim.settle().forward.record();
    sim.run(3600 * SECOND);
    List<Long> times = out.stream().filter(p -> p.has(HEARTBEAT)).map(Packet::sentAt).toList();

    assertThat(times).allMatch(time -> time % (1 << 25) == 0);
    assertThat(
            IntStream.range(1, times.size())
                .mapToObj(i -> times.get(i) - times.get(i - 1))
                .distinct())
        .hasSizeGreaterThan(16)
        .allMatch(gap -> Math.abs(gap - RTT - 16 * SECOND) <= SECOND / 2);
  }

  @Test
  void heartbeatsCanBeTurnedOff() {
    List<Packet> out =
        sim.options(o -> o.heartbeatInterval(Duration.ZERO)).settle().forward.record();
    sim.run(3600 * SECOND);
    assertThat(out).isEmpty();
  }

  @Test
  void theWindowGrowsOnlyWhenItIsUsedAndDecaysWhenIdle() {
    Node client = sim.settle().client;
    long initial = client.stats().congestionWindow();
    for (int i = 0; i < 100; i++) {
      client.send(0, 500);
      sim.run(2 * RTT);
    }
    assertThat(client.stats().congestionWindow()).isEqualTo(initial);
    client.send(0, 500_000);
    sim.run(20 * SECOND);
    assertThat(client.stats().congestionWindow()).isGreaterThan(100_000);
    client.send(0, 1);
    assertThat(client.stats().congestionWindow()).isEqualTo(4 * 1472);
  }

  @Test
  void whatThePeerTakesBackIsSentAgain() {
    Forger peer = new Forger(sim);
    for (int i = 0; i < 3; i++) {
      sim.server.send(0, 1000);
    }
    peer.send(peer.sack(0, 100_000, 2, 3));
    peer.send(peer.sack(1, 100_000));
    sim.run(RTT);
    assertThat(peer.answers)
        .extracting(p -> p.chunk(DATA).i32(4) - peer.targetTsn)
        .containsExactly(1, 2);
  }

  @ParameterizedTest
  @CsvSource({"2, 0", "0, 5"})
  void acknowledgingWhatWasNeverSentAborts(int count, int gap) {
    Forger peer = new Forger(sim);
    sim.server.send(0, 10);
    assertThat(Forger.types(peer.send(peer.sack(count, 100_000, gap, gap)))).containsExactly(ABORT);
    assertThat(sim.server.undelivered).hasSize(1);
  }

  @Test
  void anOldSackChangesNothing() {
    Forger peer = new Forger(sim);
    sim.server.send(0, 10);
    peer.send(peer.sack(1, 100_000));
    peer.send(peer.sack(0, 0));
    assertThat(sim.server.stats().peerWindow()).isEqualTo(100_000);
  }

  @Test
  void smallMessagesToAPeerThatDelaysItsSacksFormNoBacklog() {
    Forger peer = new Forger(sim);
    for (int i = 1; i <= 100; i++) {
      int count = i;
      sim.server.send(0, 100);
      assertThat(sim.server.buffered()).isZero();
      sim.at(sim.now() + 250 * MS, () -> peer.send(peer.sack(count, 100_000)));
      sim.run(100 * MS);
    }
    assertThat(sim.server.stats().timeouts()).isZero();
    assertThat(sim.server.stats().retransmissions()).isLessThan(3);
  }
}
