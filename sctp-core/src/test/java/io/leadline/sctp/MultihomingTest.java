package io.leadline.sctp;

import static io.leadline.sctp.PathStatus.State.ACTIVE;
import static io.leadline.sctp.PathStatus.State.FAILED;
import static io.leadline.sctp.PathStatus.State.POTENTIALLY_FAILED;
import static io.leadline.sctp.PathStatus.State.UNCONFIRMED;
import static io.leadline.sctp.internal.packet.ChunkType.HEARTBEAT;
import static io.leadline.sctp.internal.packet.ChunkType.HEARTBEAT_ACK;
import static io.leadline.sctp.internal.packet.ChunkType.INIT;
import static io.leadline.sctp.internal.packet.ChunkType.SACK;
import static io.leadline.sctp.sim.Simulation.MS;
import static io.leadline.sctp.sim.Simulation.SECOND;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.leadline.sctp.internal.packet.InitParser;
import io.leadline.sctp.internal.packet.Tlv;
import io.leadline.sctp.sim.Delivery;
import io.leadline.sctp.sim.Forger;
import io.leadline.sctp.sim.Link;
import io.leadline.sctp.sim.Node;
import io.leadline.sctp.sim.Packet;
import io.leadline.sctp.sim.Simulation;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

/** RFC 9260, sections 5.4, 6.4, 8.2 and 8.3, and RFC 7829. */
class MultihomingTest {
  private final Simulation sim =
      new Simulation(12)
          .links(link -> link.bitsPerSecond = 8_000_000)
          .links(link -> link.queueBytes = 50_000);
  private final Node client = sim.client;
  private final Link second = client.addPath();
  private final Link secondBack = sim.server.addPath();

  @Test
  void eachPathHasItsOwnMtuAndOnlyThePrimaryCarriesData() {
    second.mtu = 1300;
    List<Packet> other = second.record();
    sim.connect().client.send(0, 3_000_000);
    sim.run(5 * SECOND);
    assertThat(client.stats().paths())
        .extracting(path -> path.pathMtu().pmtu())
        .containsExactly(1500, 1300);
    assertThat(client.stats().paths()).extracting(PathStatus::state).containsOnly(ACTIVE);
    assertThat(path(1).congestionWindow()).isEqualTo(12_000);
    assertThat(other).noneMatch(Packet::hasData);
  }

  @Test
  void anAddressThatNeverAnswersGetsOnlyAFewSmallHeartbeats() {
    second.loss = 1;
    secondBack.loss = 1;
    List<Packet> other = second.record();
    sim.connect().client.act(a -> a.setPrimaryPath(Node.address(1)));
    client.send(0, 100_000);
    sim.deliver(SECOND);
    sim.links(link -> link.loss = 1).client.send(0, 100);
    sim.run(200 * SECOND);
    assertThat(path(1).state()).isEqualTo(UNCONFIRMED);
    assertThat(other)
        .hasSizeBetween(6, 16)
        .allMatch(packet -> packet.size() == 32 && packet.has(HEARTBEAT));
  }

  @Test
  void aWrongNonceConfirmsNothing() {
    second.loss = 1;
    List<Packet> other = second.record();
    sim.connect().run(10 * MS);
    byte[] info = other.get(0).chunk(HEARTBEAT).bytes(4);
    info[15] ^= 1;
    client.receive(
        Forger.toClient(client.connection.localTag(), Tlv.chunk(HEARTBEAT_ACK, 0, info)));
    assertThat(path(1).state()).isEqualTo(UNCONFIRMED);
  }

  @Test
  void dataFailsOverToASmallerMtuAtTheFirstTimeoutAndReturnsLater() {
    second.mtu = 1280;
    second.bitsPerSecond = 2_000_000;
    second.queueBytes = 12_000;
    sim.settle();
    for (int i = 0; i < 3000; i++) {
      client.send(0, 16_384);
    }
    sim.run(3 * SECOND);
    sim.links(link -> link.loss = 1).run(100 * MS);
    int before = sim.server.received.size();
    sim.runUntil(() -> sim.server.received.size() > before, 1300 * MS);
    assertThat(client.pathMtu().pmtu()).isEqualTo(1280);

    sim.run(130 * SECOND);
    sim.links(link -> link.loss = 0).runUntil(() -> path(0).isCurrent(), 20 * SECOND);
    sim.deliver(100 * SECOND);
    Delivery.assertComplete(client, sim.server);
    assertThat(client.pathMtu().pmtu()).isEqualTo(1500);
    assertThat(client.stats().timeouts()).isOne();
    assertThat(client.pathChanges)
        .filteredOn(PathStatus::isPrimary)
        .extracting(PathStatus::state)
        .containsExactly(POTENTIALLY_FAILED, FAILED, ACTIVE, ACTIVE);
  }

  @Test
  void choosingAnotherPrimaryMovesTheDataWithoutARetransmission() {
    second.delay = 2 * MS;
    second.queueBytes = 100_000_000;
    sim.forward.queueBytes = 100_000_000;
    sim.settle().client.send(0, 2_000_000);
    sim.run(300 * MS);
    client.act(a -> a.setPrimaryPath(Node.address(1)));
    sim.runUntil(() -> path(1).isCurrent(), SECOND);
    List<Packet> first = sim.forward.record();
    List<Packet> sacks = secondBack.record();
    sim.deliver(2 * SECOND);
    assertThat(first).noneMatch(Packet::hasData);
    assertThat(Forger.types(sacks)).contains(SACK);
    assertThat(client.stats().retransmissions()).isZero();
  }

  @Test
  void aDeadSecondPathNeverEndsTheAssociation() {
    sim.settle();
    second.loss = 1;
    sim.run(3600 * SECOND);
    assertThat(path(1).state()).isEqualTo(FAILED);
    assertThat(client.closes).isEmpty();
  }

  @Test
  void shutdownAndResetFindThePathThatWorks() {
    sim.settle().links(link -> link.loss = 1);
    CompletableFuture<Void> reset = client.request(a -> a.resetStreams(0));
    sim.runUntil(reset::isDone, 2 * SECOND);
    sim.server.shutdown();
    sim.run(3 * SECOND);
    sim.nodes(node -> assertThat(node.closedAs()).isEqualTo(CloseReason.Kind.SHUTDOWN));
  }

  @Test
  void withEveryPathDeadTheyAreTriedInTurnUntilTheEnd() {
    sim.settle().forward.loss = 1;
    second.loss = 1;
    List<Packet> other = second.record();
    client.send(0, 100);
    sim.runUntil(() -> client.closedAs() != null, 600 * SECOND);
    assertThat(client.closedAs()).isEqualTo(CloseReason.Kind.PEER_UNREACHABLE);
    assertThat(other).anyMatch(Packet::hasData);
  }

  @Test
  void aSideThatListsNoAddressAdvertisesNoneAndOnlyAnswersOnOthers() {
    client.options(o -> o.localAddresses(List.of()));
    List<Packet> first = sim.forward.record();
    List<Packet> other = second.record();
    sim.settle();
    assertThat(new InitParser(first.get(0).chunk(INIT)).addresses()).isEmpty();
    assertThat(client.stats().paths()).hasSize(1);
    client.receive(
        Forger.toClient(client.connection.localTag(), Tlv.chunk(HEARTBEAT, 0, Tlv.encode(1))),
        1,
        0);
    assertThat(Forger.types(other)).containsExactly(HEARTBEAT_ACK);
  }

  @Test
  void aClosedPortEndsTheAssociationOnlyWhenEveryPathHasOne() {
    sim.settle();
    ByteBuffer quote = ByteBuffer.wrap(Forger.toServer(client.connection.peerTag()));

    client.call(c -> c.network.onPortUnreachable(1, quote, sim.now()));
    assertThat(path(1).state()).isEqualTo(POTENTIALLY_FAILED);
    assertThat(client.closes).isEmpty();

    client.call(c -> c.network.onPortUnreachable(0, quote, sim.now()));
    assertThat(client.closedAs()).isEqualTo(CloseReason.Kind.PEER_UNREACHABLE);
  }

  @Test
  void anEngineRefusesAddresses() {
    SctpOptions several = SctpOptions.builder().localAddresses(List.of(Node.address(1))).build();

    assertThatThrownBy(
            () -> EngineOptions.builder(new InetSocketAddress(Node.address(0), 1)).sctp(several))
        .hasMessageContaining("no multihoming");
  }

  private PathStatus path(int index) {
    return client.stats().paths().get(index);
  }
}
