package io.leadline.sctp;

import static io.leadline.sctp.internal.packet.ChunkType.DATA;
import static io.leadline.sctp.internal.packet.ChunkType.HEARTBEAT;
import static io.leadline.sctp.internal.packet.ChunkType.RE_CONFIG;
import static io.leadline.sctp.sim.Simulation.SECOND;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.leadline.sctp.internal.packet.ChunkType;
import io.leadline.sctp.internal.packet.DataChunk;
import io.leadline.sctp.internal.packet.Tlv;
import io.leadline.sctp.sim.Delivery;
import io.leadline.sctp.sim.Forger;
import io.leadline.sctp.sim.Packet;
import io.leadline.sctp.sim.Simulation;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** RFC 6525. */
class ReconfigurationTest {
  private static final int WHOLE = DataChunk.BEGIN | DataChunk.END;
  private final Simulation sim =
      new Simulation(10)
          .options(o -> o.interleaving(false).outboundStreams(4).maxInboundStreams(8));

  @Test
  void aResetComesAfterEarlierMessagesAndLaterOnesStartFromZero() {
    List<Integer> seenAtReset = new ArrayList<>();
    sim.server.listener =
        new AssociationListener() {
          @Override
          public void onMessage(Association association, Message message) {}

          @Override
          public void onStreamsReset(Association association, List<Integer> streams) {
            seenAtReset.add(sim.server.received.size());
          }
        };
    List<Packet> out = sim.settle().forward.record();
    sim.client.send(1, 200_000);
    sim.client.send(1, 10);
    CompletableFuture<Void> done = reset(1);
    sim.client.send(1, 10);
    sim.deliver(2 * SECOND);

    assertThat(done).isCompleted();
    assertThat(sim.server.resets).containsExactly(List.of(1));
    assertThat(seenAtReset).containsExactly(2);
    assertThat(out.get(out.size() - 1).chunk(DATA).u16(10)).isZero();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aThousandResetsSurviveLossDelayAndDuplication(boolean interleaving) {
    sim.options(o -> o.interleaving(interleaving)).connect();
    sim.links(
        link -> {
          link.loss = 0.1;
          link.duplication = 0.2;
          link.reordering = 0.2;
          link.reorderDelay = 2 * SECOND;
        });
    CompletableFuture<Void> last = null;
    for (int i = 0; i < 1000; i++) {
      sim.client.send(i % 2, 100);
      sim.client.send(sim.client.numbered(2000).withStream(i % 2).withUnordered(true));
      last = reset(0, 1);
    }
    sim.runUntil(last::isDone, 10_000 * SECOND);
    Delivery.assertComplete(sim.client, sim.server);
    assertThat(sim.server.resets.stream().mapToInt(List::size).sum()).isEqualTo(2000);
  }

  @Test
  void aResetThatOvertakesDataIsDeferredAndHoldsLaterDataBack() {
    Forger peer = new Forger(sim);
    peer.send(peer.message(0));
    assertThat(result(peer.send(request(13, peer.tsn, 0, peer.tsn + 1)))).isEqualTo(6);
    peer.send(peer.data(2, WHOLE, 0, 0, 3));
    assertThat(sim.server.resets).isEmpty();

    assertThat(result(peer.send(peer.data(1, WHOLE, 0, 1, 2)))).isEqualTo(1);
    assertThat(sim.server.received).extracting(Message::size).containsExactly(10, 2, 3);
    assertThat(result(peer.send(request(13, peer.tsn, 0, peer.tsn + 1)))).isEqualTo(1);
    assertThat(sim.server.resets).containsExactly(List.of());
  }

  @Test
  void thePeerMayAskForOurStreamsToBeResetOrAdded() {
    Forger peer = new Forger(sim);
    peer.send(request(14, peer.tsn, 2 << 16 | 3));
    assertThat(lastParameter(peer).bytes(16)).containsExactly(0, 2, 0, 3);
    peer.send(request(16, peer.targetTsn, 1), request(18, peer.tsn + 1, 2 << 16));
    assertThat(lastParameter(peer).type()).isEqualTo(17);
    peer.send(request(16, peer.targetTsn + 1, 1));
    assertThat(sim.server.association.outboundStreams()).isEqualTo(6);
  }

  @Test
  void aTsnResetAnUnknownStreamAndABadSequenceNumberAreRefused() {
    Forger peer = new Forger(sim);
    assertThat(result(peer.send(request(15, peer.tsn)))).isEqualTo(2);
    assertThat(result(peer.send(request(13, peer.tsn + 1, 0, peer.tsn - 1, 4)))).isEqualTo(2);
    assertThat(result(peer.send(request(13, peer.tsn + 9, 0, peer.tsn - 1)))).isEqualTo(5);
    assertThat(sim.server.resets).isEmpty();
  }

  @Test
  void streamsAreAddedUpToThePeersLimit() {
    sim.connect();
    CompletableFuture<Void> first = sim.client.request(a -> a.addStreams(4));
    CompletableFuture<Void> second = sim.client.request(a -> a.addStreams(1));
    sim.run(SECOND);
    assertThat(first).isCompleted();
    assertThatThrownBy(second::join).hasCauseInstanceOf(UnsupportedOperationException.class);
    assertThat(sim.client.association.outboundStreams()).isEqualTo(8);
    sim.client.send(7, 10);
    sim.deliver(SECOND);
  }

  @Test
  void noStreamCanBeAddedToAllThatThereAre() {
    sim.options(o -> o.outboundStreams(65_535).maxInboundStreams(65_535)).connect();
    assertThatThrownBy(() -> sim.client.association.addStreams(1))
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContaining("already has all 65,535");
  }

  @Test
  void withoutTheExtensionAResetFailsAndTheStreamGoesOn() {
    sim.server.options(o -> o.streamReconfiguration(false));
    sim.connect();
    assertThatThrownBy(reset(0)::join).hasMessageContaining("not negotiated");
    sim.client.send(0, 10);
    sim.deliver(SECOND);
  }

  @Test
  void aResetThatGetsNoAnswerEndsTheAssociation() {
    sim.connect().forward.filter = packet -> packet.has(RE_CONFIG) || packet.has(HEARTBEAT);
    CompletableFuture<Void> done = reset(0);
    sim.runUntil(done::isDone, 400 * SECOND);
    assertThatThrownBy(done::join).hasCauseInstanceOf(SctpException.class);
  }

  private CompletableFuture<Void> reset(int... streams) {
    return sim.client.request(a -> a.resetStreams(streams));
  }

  private static byte[] request(int type, int... fields) {
    return Tlv.chunk(RE_CONFIG, 0, Tlv.encode(type, Tlv.ints(fields)));
  }

  private static int result(List<Packet> answers) {
    return answers.get(0).chunk(RE_CONFIG).i32(12);
  }

  private static Tlv lastParameter(Forger peer) {
    Tlv last = null;
    for (Tlv chunk = peer.answers.get(0).cursor(); chunk.next(); ) {
      last = chunk.nested(4);
    }
    assertThat(last.next()).isTrue();
    return last;
  }

  @Test
  void overDtlsResetsAreEachPerformedOnceInWhateverOrderTheyCome() {
    Simulation run = new Simulation(2).nodes(node -> node.dtls = true);
    Forger peer = new Forger(run.options(o -> o.interleaving(false)));
    // The last overtakes the others, and the second comes while the first waits for a message.
    for (int request : new int[] {2, 2, 0, 1, 1}) {
      byte[] fixed = Tlv.ints(peer.tsn + request, 0, peer.tsn - (request == 0 ? 0 : 1));
      byte[] stream = {0, (byte) request};
      peer.send(Tlv.chunk(ChunkType.RE_CONFIG, 0, Tlv.encode(13, fixed, stream)));
    }
    peer.send(peer.message(0));
    assertThat(run.server.resets).containsExactly(List.of(2), List.of(0), List.of(1));
  }
}
