package io.leadline.sctp;

import static io.leadline.sctp.internal.packet.ChunkType.ABORT;
import static io.leadline.sctp.internal.packet.ChunkType.COOKIE_ACK;
import static io.leadline.sctp.internal.packet.ChunkType.COOKIE_ECHO;
import static io.leadline.sctp.internal.packet.ChunkType.DATA;
import static io.leadline.sctp.internal.packet.ChunkType.ERROR;
import static io.leadline.sctp.internal.packet.ChunkType.INIT;
import static io.leadline.sctp.internal.packet.ChunkType.INIT_ACK;
import static io.leadline.sctp.internal.packet.ChunkType.PAD;
import static io.leadline.sctp.internal.packet.ChunkType.SACK;
import static io.leadline.sctp.internal.packet.ChunkType.SHUTDOWN;
import static io.leadline.sctp.internal.packet.ChunkType.SHUTDOWN_ACK;
import static io.leadline.sctp.sim.Simulation.MS;
import static io.leadline.sctp.sim.Simulation.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.sctp.internal.packet.Cause;
import io.leadline.sctp.internal.packet.Init;
import io.leadline.sctp.internal.packet.InitParser;
import io.leadline.sctp.internal.packet.PacketWriter;
import io.leadline.sctp.internal.packet.Tlv;
import io.leadline.sctp.sim.Forger;
import io.leadline.sctp.sim.Node;
import io.leadline.sctp.sim.Packet;
import io.leadline.sctp.sim.Simulation;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** RFC 9260, section 5. */
class HandshakeTest {
  private final Simulation sim = new Simulation(1);

  @Test
  void opensInTwoRoundTripsWithNoStateBeforeTheCookie() {
    List<Packet> out = sim.forward.record();
    List<Packet> back = sim.backward.record();
    sim.client.connect();
    sim.run(70 * MS);
    assertThat(sim.server.connection).isNull();
    sim.run(31 * MS);

    assertThat(sim.client.opens).isOne();
    assertThat(Forger.types(out)).startsWith(INIT, COOKIE_ECHO);
    assertThat(Forger.types(back)).startsWith(INIT_ACK, COOKIE_ACK);
  }

  @Test
  void eachDirectionGetsTheSmallerStreamCount() {
    sim.client.options(o -> o.outboundStreams(100).maxInboundStreams(7));
    sim.server.options(o -> o.outboundStreams(20).maxInboundStreams(50));
    sim.connect();
    assertThat(sim.client.association.outboundStreams()).isEqualTo(50);
    assertThat(sim.client.association.inboundStreams()).isEqualTo(7);
    assertThat(sim.server.association.outboundStreams()).isEqualTo(7);
  }

  @ParameterizedTest
  @ValueSource(ints = {INIT, INIT_ACK, COOKIE_ECHO, COOKIE_ACK})
  void survivesTheLossOfAnyStep(int type) {
    sim.links(link -> link.dropNext(2, packet -> packet.has(type))).connect();
    assertOneWorkingAssociation(sim);
  }

  @Test
  void bothSidesConnectingUnderEveryFaultGivesOneAssociation() {
    for (int seed = 0; seed < 1000; seed++) {
      Simulation run =
          new Simulation(seed)
              .options(o -> o.connectTimeout(Duration.ofMinutes(9)).maxRto(Duration.ofSeconds(2)));
      run.links(
          link -> {
            link.loss = 0.1;
            link.duplication = 0.3;
            link.reordering = 0.5;
            link.reorderDelay = 1500 * MS;
          });
      run.at(
          run.random.nextLong(120 * MS),
          () -> {
            if (run.server.connection == null) {
              run.server.connect();
            }
          });
      assertOneWorkingAssociation(run.connect());
    }
  }

  @Test
  void givesUpAfterEightRetransmissionsThatBackOff() {
    sim.options(o -> o.connectTimeout(Duration.ofHours(1))).forward.loss = 1;
    List<Packet> out = sim.forward.record();
    sim.client.connect();
    sim.run(300 * SECOND);
    assertThat(out)
        .extracting(p -> p.sentAt() / SECOND)
        .containsExactly(0L, 1L, 3L, 7L, 15L, 31L, 63L, 123L, 183L);
    assertThat(sim.client.closedAs()).isEqualTo(CloseReason.Kind.CONNECT_TIMEOUT);
  }

  @Test
  void givesUpAtTheConnectTimeout() {
    sim.forward.loss = 1;
    sim.client.connect();
    assertThat(sim.runUntil(() -> sim.client.closedAs() != null, 60 * SECOND))
        .isEqualTo(30 * SECOND);
  }

  @Test
  void isRefusedWhereNobodyListens() {
    sim.server.listening = false;
    sim.client.connect();
    sim.run(SECOND);
    assertThat(sim.client.closedAs()).isEqualTo(CloseReason.Kind.REFUSED);
    assertThat(sim.client.closes.get(0).message()).contains("5001");
    assertThat(sim.client.opens).isZero();
  }

  @Test
  void portUnreachableCountsOnlyWhenItQuotesOurInit() {
    List<Packet> out = sim.forward.record();
    sim.client.connect();
    byte[] other = Forger.toServer(0, Forger.init(INIT, 99));
    sim.client.call(c -> c.network.onPortUnreachable(0, ByteBuffer.wrap(other), 0));
    assertThat(sim.client.closedAs()).isNull();
    sim.client.call(c -> c.network.onPortUnreachable(0, ByteBuffer.wrap(out.get(0).bytes()), 0));
    assertThat(sim.client.closedAs()).isEqualTo(CloseReason.Kind.REFUSED);
  }

  @Test
  void aCookieWithAnyByteChangedOpensNothing() {
    Packet echo = interceptCookieEcho();
    byte[] cookie = echo.chunk(COOKIE_ECHO).bytes(4);
    List<Packet> back = sim.backward.record();
    for (int i = 0; i < cookie.length; i++) {
      byte[] changed = cookie.clone();
      changed[i] ^= 1;
      sim.server.receive(Forger.toServer(echo.tag(), Tlv.chunk(COOKIE_ECHO, 0, changed)));
    }
    sim.server.receive(Forger.toServer(echo.tag() + 1, Tlv.chunk(COOKIE_ECHO, 0, cookie)));
    sim.server.receive(
        PacketWriter.packet(4999, 5001, echo.tag(), Tlv.chunk(COOKIE_ECHO, 0, cookie)).array());
    assertThat(back).isEmpty();
    assertThat(sim.server.stack.packetsDropped()).isEqualTo(cookie.length + 2);

    sim.server.receive(echo.bytes());
    assertThat(sim.server.opens).isOne();
  }

  @Test
  void aCookieOpensNothingFromAnotherAddress() {
    Packet echo = interceptCookieEcho();
    sim.server.peerAddress = Node.address(5);
    sim.server.receive(echo.bytes());
    assertThat(sim.server.opens).isZero();

    sim.server.peerAddress = Node.address(0);
    sim.server.receive(echo.bytes());
    assertThat(sim.server.opens).isOne();
  }

  @Test
  void aCookieOutlivesOneKeyRotationButNotTwo() {
    sim.run(599 * SECOND);
    Packet echo = interceptCookieEcho();
    List<Packet> back = sim.backward.record();
    sim.run(100 * SECOND);
    sim.server.receive(echo.bytes());
    assertThat(Cause.STALE_COOKIE.findIn(back.remove(0).chunk(ERROR))).isNotNull();
    sim.run(600 * SECOND);
    sim.server.receive(echo.bytes());
    assertThat(back).isEmpty();
  }

  @Test
  void aStaleCookieStartsAgainAndAsksForALongerLife() {
    sim.server.options(o -> o.cookieLifetime(Duration.ofMillis(40)));
    List<Packet> back = sim.backward.record();
    assertOneWorkingAssociation(sim.connect());
    assertThat(Forger.types(back)).startsWith(INIT_ACK, ERROR, INIT_ACK, COOKIE_ACK);
  }

  @Test
  void aRestartedPeerEndsTheOldAssociationAndGetsANewOne() {
    sim.connect();
    sim.client.crash();
    sim.backward.dropNext(Integer.MAX_VALUE, packet -> packet.hasData() || packet.isProbe());
    Message lost = sim.server.send(0, 100);
    sim.forward.dropNext(Integer.MAX_VALUE, packet -> packet.has(ABORT));
    sim.client.connect();
    sim.run(SECOND);

    assertThat(sim.server.closedAs()).isEqualTo(CloseReason.Kind.PEER_RESTARTED);
    assertThat(sim.server.undelivered).containsExactly(lost);
    assertThat(sim.server.opens).isEqualTo(2);
    sim.client.send(0, 100);
    sim.deliver(SECOND);
  }

  @Test
  void anInitAloneLeavesAnEstablishedAssociationAsItWas() {
    Forger peer = new Forger(sim.options(o -> o.interleaving(false)));
    Packet answer = peer.sendWithTag(0, Forger.init(INIT, 77)).get(0);
    assertThat(answer.tag()).isEqualTo(77);
    assertThat(answer.chunk(INIT_ACK).i32(4)).isNotEqualTo(peer.tag);
    peer.send(peer.message(0));
    assertThat(sim.server.received).hasSize(1);
  }

  @Test
  void aRestartThatAddsAnAddressIsRefused() {
    Forger peer = new Forger(sim);
    byte[] address = Tlv.encode(InitParser.IPV4_ADDRESS, new byte[] {10, 0, 0, 1});
    Tlv abort = peer.sendWithTag(0, Forger.init(INIT, 77, address)).get(0).chunk(ABORT);
    assertThat(Cause.RESTART_WITH_NEW_ADDRESSES.findIn(abort).bytes(4)).isEqualTo(address);
    assertThat(sim.server.closedAs()).isNull();
  }

  @Test
  void aRestartDuringShutdownIsToldToWait() {
    Forger peer = new Forger(sim);
    Tlv initAck = peer.sendWithTag(0, Forger.init(INIT, 77)).get(0).chunk(INIT_ACK);
    peer.send(Tlv.chunk(SHUTDOWN, 0, Tlv.ints(peer.targetTsn - 1)));
    assertThat(Forger.types(peer.sendWithTag(0, Forger.init(INIT, 78))))
        .containsExactly(SHUTDOWN_ACK);

    byte[] echo = Tlv.chunk(COOKIE_ECHO, 0, new InitParser(initAck).cookie());
    assertThat(Forger.types(peer.sendWithTag(initAck.i32(4), echo)))
        .containsExactly(ERROR, SHUTDOWN_ACK);
    assertThat(Cause.COOKIE_WHILE_SHUTTING_DOWN.findIn(peer.answers.get(0).chunk(ERROR)))
        .isNotNull();
  }

  @Test
  void dataBundledWithTheCookieIsDeliveredAndAcknowledgedAtOnce() {
    List<Packet> back = sim.backward.record();
    sim.server.receive(Forger.toServer(0, Forger.init(INIT, 77)));
    InitParser ack = new InitParser(back.remove(0).chunk(INIT_ACK));
    byte[] data = Tlv.chunk(DATA, 3, Tlv.ints(7, 0, 0), new byte[] {42});
    sim.server.receive(
        Forger.toServer(ack.init().tag(), Tlv.chunk(COOKIE_ECHO, 0, ack.cookie()), data));
    assertThat(back.get(0).types()).containsExactly(COOKIE_ACK, SACK);
    assertThat(sim.server.received.get(0).bytes()).containsExactly(42);
  }

  @ParameterizedTest
  @CsvSource({"0x0123, 0", "0x4123, 1", "0x8123, 1", "0xC123, 2"})
  void anUnknownParameterIsTreatedAsItsTypeSays(int type, int reported) {
    List<Packet> back = sim.backward.record();
    sim.server.receive(
        Forger.toServer(
            0, Forger.init(INIT, 77, Tlv.encode(type, new byte[1]), Tlv.encode(0xC777))));
    int count = 0;
    for (Tlv parameter = back.get(0).chunk(INIT_ACK).nested(20); parameter.next(); ) {
      count += parameter.type() == InitParser.UNRECOGNIZED ? 1 : 0;
    }
    assertThat(count).isEqualTo(reported);
  }

  @Test
  void anUnknownParameterOfAnInitAckIsReportedWithTheCookie() {
    List<Packet> out =
        answerInitWith(Tlv.encode(0x4123), Tlv.encode(InitParser.STATE_COOKIE, new byte[8]));
    assertThat(out.get(1).types()).containsExactly(COOKIE_ECHO, ERROR);
    assertThat(Cause.UNRECOGNIZED_PARAMETERS.findIn(out.get(1).chunk(ERROR)).u16(4))
        .isEqualTo(0x4123);
  }

  @Test
  void anInitAckWithoutACookieAborts() {
    assertThat(Cause.MISSING_PARAMETER.findIn(answerInitWith().get(1).chunk(ABORT))).isNotNull();
    assertThat(sim.client.closedAs()).isEqualTo(CloseReason.Kind.PROTOCOL_VIOLATION);
  }

  @Test
  void anInitAckWhoseInitiateTagIsZeroIsAbortedWithTheTBit() {
    List<Packet> out = sim.forward.record();
    sim.client.connect();
    int tag = out.get(0).chunk(INIT).i32(4);
    byte[] cookie = Tlv.encode(InitParser.STATE_COOKIE, new byte[8]);
    sim.client.receive(Forger.toClient(tag, Forger.init(INIT_ACK, 0, cookie)));

    assertThat(Forger.types(out)).containsExactly(INIT, ABORT);
    assertThat(out.get(1).chunk(ABORT).flags()).isOne();
    assertThat(out.get(1).tag()).isEqualTo(tag);
    assertThat(sim.client.closedAs()).isEqualTo(CloseReason.Kind.PROTOCOL_VIOLATION);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void forwardTsnSupportedInAnInitIsUnrecognizedOnlyWithoutPartialReliability(boolean on) {
    List<Packet> back = sim.options(o -> o.partialReliability(on)).backward.record();
    sim.server.receive(Forger.toServer(0, Forger.init(INIT, 77, Tlv.encode(0xC000))));
    List<Integer> reported = new ArrayList<>();
    for (Tlv parameter = back.get(0).chunk(INIT_ACK).nested(20); parameter.next(); ) {
      if (parameter.type() == InitParser.UNRECOGNIZED) {
        reported.add(parameter.u16(4));
      }
    }
    assertThat(reported).isEqualTo(on ? List.of() : List.of(0xC000));
  }

  @Test
  void forwardTsnSupportedInAnInitAckIsUnrecognizedWithoutPartialReliability() {
    sim.options(o -> o.partialReliability(false));
    List<Packet> out =
        answerInitWith(Tlv.encode(0xC000), Tlv.encode(InitParser.STATE_COOKIE, new byte[8]));
    assertThat(out.get(1).types()).containsExactly(COOKIE_ECHO, ERROR);
    assertThat(Cause.UNRECOGNIZED_PARAMETERS.findIn(out.get(1).chunk(ERROR)).u16(4))
        .isEqualTo(0xC000);
  }

  @ParameterizedTest
  @CsvSource({"false, false", "false, true", "true, false"})
  void aCookieEchoWithAZeroChecksumThatWasNotOfferedLeavesNothing(boolean before, boolean after) {
    sim.nodes(node -> node.dtls = true).options(o -> o.zeroChecksum(before));
    byte[] echo = interceptCookieEcho().bytes();
    List<Packet> back = sim.options(o -> o.zeroChecksum(after)).backward.record();
    sim.server.receive(ByteBuffer.wrap(echo.clone()).putInt(8, 0).array());

    assertThat(sim.server.connection).isNull();
    assertThat(sim.server.stack.packetsDropped()).isOne();
    assertThat(back).isEmpty();
    sim.server.receive(echo);
    assertThat(sim.server.opens).isOne();
  }

  @Test
  void anInitWithAZeroChecksumIsDroppedWhereThoseAreOff() {
    sim.nodes(node -> node.dtls = true).options(o -> o.zeroChecksum(false));
    List<Packet> back = sim.backward.record();
    byte[] init = Forger.toServer(0, Forger.init(INIT, 77));
    sim.server.receive(ByteBuffer.wrap(init).putInt(8, 0).array());
    assertThat(back).isEmpty();
    assertThat(sim.server.stack.packetsDropped()).isOne();
  }

  @ParameterizedTest
  @CsvSource({"1499, 1, 1", "1500, 0, 1", "1500, 1, 0"})
  void anInitWithAnImpossibleValueIsAborted(int window, int outbound, int inbound) {
    List<Packet> back = sim.backward.record();
    sim.server.receive(
        Forger.toServer(0, new Init(77, window, outbound, inbound, 1, 0).toChunk(INIT, List.of())));
    assertThat(back.get(0).tag()).isEqualTo(77);
    assertThat(Cause.INVALID_PARAMETER.findIn(back.get(0).chunk(ABORT))).isNotNull();
  }

  @Test
  void anInitWithAHostNameIsAborted() {
    List<Packet> back = sim.backward.record();
    sim.server.receive(
        Forger.toServer(0, Forger.init(INIT, 77, Tlv.encode(11, new byte[] {'h', 0}))));
    assertThat(Cause.UNRESOLVABLE_ADDRESS.findIn(back.get(0).chunk(ABORT))).isNotNull();
  }

  @Test
  void anInitThatIsBundledOrWronglyTaggedIsDropped() {
    List<Packet> back = sim.backward.record();
    sim.server.receive(Forger.toServer(0, Forger.init(INIT, 77), Tlv.chunk(PAD, 0)));
    sim.server.receive(Forger.toServer(1, Forger.init(INIT, 77)));
    sim.server.receive(Forger.toServer(0, Forger.init(INIT, 0)));
    assertThat(back).isEmpty();
    assertThat(sim.server.stack.packetsDropped()).isEqualTo(3);
  }

  private List<Packet> answerInitWith(byte[]... parameters) {
    List<Packet> out = sim.forward.record();
    sim.client.connect();
    sim.client.receive(
        Forger.toClient(sim.client.connection.localTag(), Forger.init(INIT_ACK, 77, parameters)));
    return out;
  }

  private Packet interceptCookieEcho() {
    sim.forward.filter = packet -> !packet.has(INIT);
    List<Packet> out = sim.forward.record();
    sim.client.connect();
    sim.run(60 * MS);
    return out.get(1);
  }

  private static void assertOneWorkingAssociation(Simulation run) {
    run.nodes(node -> node.send(0, 3000));
    run.runUntil(() -> run.client.received.size() + run.server.received.size() == 2, 100 * SECOND);
    run.run(5 * SECOND);
    run.nodes(node -> assertThat(node.opens).as("seed %d", run.seed).isOne());
    run.nodes(node -> assertThat(node.closes).as("seed %d", run.seed).isEmpty());
  }
}
