package io.leadline.sctp;

import static io.leadline.sctp.internal.packet.ChunkType.ABORT;
import static io.leadline.sctp.internal.packet.ChunkType.COOKIE_ACK;
import static io.leadline.sctp.internal.packet.ChunkType.COOKIE_ECHO;
import static io.leadline.sctp.internal.packet.ChunkType.DATA;
import static io.leadline.sctp.internal.packet.ChunkType.ERROR;
import static io.leadline.sctp.internal.packet.ChunkType.FLAG_REFLECTED;
import static io.leadline.sctp.internal.packet.ChunkType.HEARTBEAT;
import static io.leadline.sctp.internal.packet.ChunkType.INIT;
import static io.leadline.sctp.internal.packet.ChunkType.INIT_ACK;
import static io.leadline.sctp.internal.packet.ChunkType.SACK;
import static io.leadline.sctp.internal.packet.ChunkType.SHUTDOWN;
import static io.leadline.sctp.internal.packet.ChunkType.SHUTDOWN_ACK;
import static io.leadline.sctp.internal.packet.ChunkType.SHUTDOWN_COMPLETE;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.sctp.internal.packet.Cause;
import io.leadline.sctp.internal.packet.ChunkType;
import io.leadline.sctp.internal.packet.Init;
import io.leadline.sctp.internal.packet.InitParser;
import io.leadline.sctp.internal.packet.Tlv;
import io.leadline.sctp.sim.Forger;
import io.leadline.sctp.sim.Packet;
import io.leadline.sctp.sim.Simulation;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Damaged, unknown, wrongly tagged and out-of-the-blue packets (RFC 9260, 3.2, 8.4 and 8.5). */
class VerificationTest {
  private final Simulation sim = new Simulation(2).options(o -> o.interleaving(false));

  @Test
  void aWrongTagIsACountedDrop() {
    Forger peer = new Forger(sim);
    assertThat(peer.sendWithTag(peer.tag + 1, peer.message(0))).isEmpty();
    assertThat(peer.sendWithTag(peer.peerTag, peer.message(0))).isEmpty();
    assertThat(peer.sendWithTag(0, peer.message(0))).isEmpty();
    assertThat(sim.server.received).isEmpty();
    assertThat(sim.server.stats().packetsDropped()).isEqualTo(3);
  }

  @Test
  void aBadChecksumOrAPartialChunkIsACountedDrop() {
    Forger peer = new Forger(sim);
    byte[] flipped = Forger.toServer(peer.tag, peer.message(0));
    flipped[30] ^= 1;
    sim.server.receive(flipped);
    sim.server.receive(new byte[11]);
    peer.send(Arrays.copyOf(peer.message(0), 20));
    peer.send(peer.message(0), new byte[4]);
    assertThat(sim.server.received).isEmpty();
    assertThat(sim.server.stats().packetsDropped()).isEqualTo(4);
  }

  @ParameterizedTest
  @CsvSource({"0, true, true", "0, false, false", "1, true, false", "1, false, true"})
  void anAbortCountsOnlyWithTheTagThatItsTBitNames(int flags, boolean ownTag, boolean closes) {
    Forger peer = new Forger(sim);
    assertThat(peer.sendWithTag(ownTag ? peer.tag : peer.peerTag, Tlv.chunk(ABORT, flags)))
        .isEmpty();
    assertThat(sim.server.closedAs()).isEqualTo(closes ? CloseReason.Kind.PEER_ABORT : null);
  }

  @Test
  void anAbortBehindAnotherChunkNeedsThatTagToo() {
    Forger peer = new Forger(sim);
    peer.send(peer.sack(0, 100_000), Tlv.chunk(ABORT, FLAG_REFLECTED));
    assertThat(sim.server.closedAs()).isNull();
    peer.send(peer.sack(0, 100_000), Tlv.chunk(ABORT, 0));
    assertThat(sim.server.closedAs()).isEqualTo(CloseReason.Kind.PEER_ABORT);
  }

  @Test
  void aReflectedTagCarriesNoOtherChunkIn() {
    Forger peer = new Forger(sim);
    peer.sendWithTag(peer.peerTag, Tlv.chunk(SHUTDOWN_COMPLETE, 1), peer.message(0));
    peer.sendWithTag(peer.peerTag, Tlv.chunk(SHUTDOWN_COMPLETE, 1));
    assertThat(sim.server.received).isEmpty();
    assertThat(sim.server.closedAs()).isNull();
  }

  @ParameterizedTest
  @CsvSource({"0x3f, false, false", "0x7f, false, true", "0xbf, true, false", "0xff, true, true"})
  void anUnknownChunkIsTreatedAsItsTypeSays(int type, boolean goesOn, boolean reported) {
    Forger peer = new Forger(sim);
    byte[] unknown = Tlv.chunk(type, 0, new byte[5]);
    List<Packet> answers = peer.send(unknown, peer.message(0));
    assertThat(sim.server.received).hasSize(goesOn ? 1 : 0);
    assertThat(Forger.types(answers).contains(ERROR)).isEqualTo(reported);
    if (reported) {
      assertThat(Cause.UNRECOGNIZED_CHUNK.findIn(answers.get(0).chunk(ERROR)).bytes(4))
          .isEqualTo(unknown);
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {DATA, SACK, HEARTBEAT, INIT_ACK, SHUTDOWN, ERROR})
  void anOutOfTheBluePacketGetsAReflectedAbort(int type) {
    List<Packet> back = sim.backward.record();
    sim.server.receive(Forger.toServer(55, Tlv.chunk(type, 0, new byte[16])));
    assertThat(back.get(0).tag()).isEqualTo(55);
    assertThat(back.get(0).chunk(ABORT).flags()).isEqualTo(FLAG_REFLECTED);
  }

  @Test
  void someOutOfTheBluePacketsGetNoAnswer() {
    List<Packet> back = sim.backward.record();
    sim.server.receive(Forger.toServer(55, Tlv.chunk(SHUTDOWN_ACK, 0), Tlv.chunk(ABORT, 0)));
    sim.server.receive(Forger.toServer(55, Tlv.chunk(SHUTDOWN_COMPLETE, 0)));
    sim.server.receive(Forger.toServer(55, Tlv.chunk(COOKIE_ACK, 0)));
    sim.server.receive(
        Forger.toServer(55, Tlv.chunk(ERROR, 0, Cause.STALE_COOKIE.encode(Tlv.ints(1)))));
    sim.server.receive(Forger.toServer(0, Tlv.chunk(HEARTBEAT, 0)));
    assertThat(back).isEmpty();
    assertThat(sim.server.stack.packetsDropped()).isEqualTo(5);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aStrayShutdownAckIsCompletedEvenDuringAHandshake(boolean connecting) {
    if (connecting) {
      sim.server.connect();
    }
    List<Packet> back = sim.backward.record();
    sim.server.receive(Forger.toServer(55, Tlv.chunk(SHUTDOWN_ACK, 0)));
    assertThat(back.get(0).tag()).isEqualTo(55);
    assertThat(back.get(0).chunk(SHUTDOWN_COMPLETE).flags()).isEqualTo(FLAG_REFLECTED);
    assertThat(sim.server.closedAs()).isNull();
  }

  @ParameterizedTest
  @CsvSource({"true, true, true", "true, true, false", "true, false, true", "false, true, true"})
  void aZeroChecksumGoesOnlyOverDtlsToAPeerThatAcceptsIt(
      boolean dtls, boolean client, boolean server) {
    sim.nodes(node -> node.dtls = dtls);
    sim.client.options(o -> o.zeroChecksum(client));
    sim.server.options(o -> o.zeroChecksum(server));
    List<Packet> out = sim.forward.record();
    sim.connect().client.send(0, 5000);
    sim.deliver(Simulation.SECOND);
    for (Packet packet : out) {
      boolean zero = dtls && client && server && !packet.has(INIT) && !packet.has(COOKIE_ECHO);
      assertThat(packet.checksum() == 0).as("%s", packet.types()).isEqualTo(zero);
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void theInitAckMentionsZeroChecksumsOnlyIfTheInitDid(boolean offered) {
    sim.nodes(node -> node.dtls = true);
    sim.client.options(o -> o.zeroChecksum(offered));
    List<Packet> back = sim.backward.record();
    sim.connect();
    Init stated = new InitParser(back.get(0).chunk(ChunkType.INIT_ACK)).init();
    assertThat(stated.has(Init.ZERO_CHECKSUM)).isEqualTo(offered);
  }

  @Test
  void aZeroChecksumIsDroppedWhereItWasNotOffered() {
    Forger peer = new Forger(sim);
    sim.server.receive(
        ByteBuffer.wrap(Forger.toServer(peer.tag, peer.message(0))).putInt(8, 0).array());
    assertThat(sim.server.stats().packetsDropped()).isOne();
  }
}
