package io.leadline.sctp;

import static io.leadline.sctp.internal.packet.ChunkType.ABORT;
import static io.leadline.sctp.internal.packet.ChunkType.COOKIE_ACK;
import static io.leadline.sctp.internal.packet.ChunkType.COOKIE_ECHO;
import static io.leadline.sctp.internal.packet.ChunkType.DATA;
import static io.leadline.sctp.internal.packet.ChunkType.ERROR;
import static io.leadline.sctp.internal.packet.ChunkType.HEARTBEAT;
import static io.leadline.sctp.internal.packet.ChunkType.INIT;
import static io.leadline.sctp.internal.packet.ChunkType.INIT_ACK;
import static io.leadline.sctp.internal.packet.ChunkType.SACK;
import static io.leadline.sctp.internal.packet.ChunkType.SHUTDOWN;
import static io.leadline.sctp.internal.packet.ChunkType.SHUTDOWN_ACK;
import static io.leadline.sctp.internal.packet.ChunkType.SHUTDOWN_COMPLETE;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.pmtud.PathMtuOptions;
import io.leadline.sctp.internal.packet.Cause;
import io.leadline.sctp.internal.packet.DataChunk;
import io.leadline.sctp.internal.packet.Init;
import io.leadline.sctp.internal.packet.InitParser;
import io.leadline.sctp.internal.packet.Tlv;
import io.leadline.sctp.sim.Forger;
import io.leadline.sctp.sim.Node;
import io.leadline.sctp.sim.Packet;
import io.leadline.sctp.sim.Simulation;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** The abnormal cases of RFC 9260 (sections 3.2, 5.2, 6, 8.5 and 9), in each state of section 4. */
class EveryStateTest {
  enum State {
    COOKIE_WAIT,
    COOKIE_ECHOED,
    ESTABLISHED,
    SHUTDOWN_PENDING,
    SHUTDOWN_SENT,
    SHUTDOWN_RECEIVED,
    SHUTDOWN_ACK_SENT
  }

  private static final int PEER_TAG = 77;

  /** The first TSN in {@link Forger#init}. */
  private static final int PEER_TSN = 7;

  private final Simulation sim =
      new Simulation(13).options(o -> o.pathMtu(PathMtuOptions.builder().search(false).build()));
  private final Node node = sim.client;
  private final List<Packet> out = sim.forward.record();
  private Init ours;

  @ParameterizedTest
  @EnumSource(State.class)
  void noChunkCountsUnderAWrongTag(State state) {
    enter(state);
    for (int type = 0; type < 256; type++) {
      if (type != SHUTDOWN_ACK || isOpen(state)) {
        assertThat(answerTo(ours.tag() + 1, Tlv.chunk(type, 0, new byte[20])))
            .as("type %d", type)
            .isEmpty();
      }
    }
    assertThat(node.closes).isEmpty();
  }

  @ParameterizedTest
  @EnumSource(State.class)
  void anAbortEndsItAndGetsNoAnswer(State state) {
    enter(state);
    assertThat(answerTo(ours.tag(), Tlv.chunk(ABORT, 0))).isEmpty();
    assertThat(node.closedAs())
        .isEqualTo(isOpen(state) ? CloseReason.Kind.PEER_ABORT : CloseReason.Kind.REFUSED);
    assertThat(node.undelivered).isEqualTo(node.sent);
  }

  @ParameterizedTest
  @EnumSource(State.class)
  void anUnknownChunkIsReportedOnceThePeersTagIsKnown(State state) {
    enter(state);
    assertThat(answerTo(ours.tag(), Tlv.chunk(0x7f, 0)))
        .isEqualTo(state == State.COOKIE_WAIT ? List.of() : List.of(ERROR));
    assertThat(node.closes).isEmpty();
  }

  @ParameterizedTest
  @EnumSource(State.class)
  void anInitIsAnsweredAndChangesNothing(State state) {
    enter(state);
    List<Integer> answer = answerTo(0, Forger.init(INIT, 88));
    assertThat(answer).containsExactly(state == State.SHUTDOWN_ACK_SENT ? SHUTDOWN_ACK : INIT_ACK);
    if (state != State.SHUTDOWN_ACK_SENT) {
      // Section 5.2.1: during a handshake the answer repeats the tag of this side's own INIT.
      assertThat(out.get(0).chunk(INIT_ACK).i32(4) == ours.tag()).isEqualTo(!isOpen(state));
    }
    assertThat(node.closes).isEmpty();
  }

  @ParameterizedTest
  @EnumSource(mode = EnumSource.Mode.EXCLUDE, names = "COOKIE_WAIT")
  void anUnexpectedInitAckIsDiscarded(State state) {
    enter(state);
    assertThat(answerTo(ours.tag(), initAck(88))).isEmpty();
    answerTo(ours.tag(), Tlv.chunk(HEARTBEAT, 0, Tlv.encode(1)));
    assertThat(out.get(0).tag()).isEqualTo(PEER_TAG);
  }

  @ParameterizedTest
  @EnumSource(mode = EnumSource.Mode.EXCLUDE, names = "COOKIE_ECHOED")
  void anUnexpectedCookieAckOrStaleCookieErrorIsDiscarded(State state) {
    enter(state);
    byte[] stale = Tlv.chunk(ERROR, 0, Cause.STALE_COOKIE.encode(Tlv.ints(1)));
    assertThat(answerTo(ours.tag(), Tlv.chunk(COOKIE_ACK, 0), stale)).isEmpty();
    assertThat(node.opens).isEqualTo(isOpen(state) ? 1 : 0);
  }

  @ParameterizedTest
  @EnumSource(State.class)
  void aForgedCookieIsDiscardedWithItsData(State state) {
    enter(state);
    assertThat(answerTo(ours.tag(), Tlv.chunk(COOKIE_ECHO, 0, new byte[84]), data())).isEmpty();
    assertThat(node.received).isEmpty();
  }

  @ParameterizedTest
  @EnumSource(State.class)
  void dataIsTakenOnlyOnceOpenAndInShutdownSentDrawsAShutdown(State state) {
    enter(state);
    List<Integer> answer = answerTo(ours.tag(), data());
    assertThat(node.received).hasSize(isOpen(state) ? 1 : 0);
    assertThat(answer)
        .isEqualTo(
            state == State.SHUTDOWN_SENT
                ? List.of(SHUTDOWN, SACK)
                : isOpen(state) ? List.of(SACK) : List.of());
  }

  @ParameterizedTest
  @CsvSource({
    "COOKIE_WAIT,",
    "COOKIE_ECHOED,",
    "ESTABLISHED, 8",
    "SHUTDOWN_PENDING,",
    "SHUTDOWN_SENT, 8",
    "SHUTDOWN_RECEIVED,",
    "SHUTDOWN_ACK_SENT, 8"
  })
  void aShutdownIsAcknowledgedOnlyWithNothingOutstanding(State state, Integer answer) {
    enter(state);
    assertThat(answerTo(ours.tag(), shutdown()))
        .isEqualTo(answer == null ? List.of() : List.of(answer));
    assertThat(node.closes).isEmpty();
  }

  @ParameterizedTest
  @EnumSource(State.class)
  void aShutdownAckEndsItOnlyAfterAShutdown(State state) {
    enter(state);
    boolean ends = state == State.SHUTDOWN_SENT || state == State.SHUTDOWN_ACK_SENT;
    assertThat(answerTo(ours.tag(), Tlv.chunk(SHUTDOWN_ACK, 0)))
        .isEqualTo(ends || !isOpen(state) ? List.of(SHUTDOWN_COMPLETE) : List.of());
    assertThat(node.closedAs()).isEqualTo(ends ? CloseReason.Kind.SHUTDOWN : null);
  }

  @ParameterizedTest
  @EnumSource(State.class)
  void aShutdownCompleteEndsItOnlyInShutdownAckSent(State state) {
    enter(state);
    assertThat(answerTo(ours.tag(), Tlv.chunk(SHUTDOWN_COMPLETE, 0))).isEmpty();
    assertThat(node.closedAs())
        .isEqualTo(state == State.SHUTDOWN_ACK_SENT ? CloseReason.Kind.SHUTDOWN : null);
  }

  @ParameterizedTest
  @EnumSource(State.class)
  void ifThePeerFallsSilentEveryStateEnds(State state) {
    enter(state);
    sim.runUntil(() -> node.closedAs() != null, 400 * Simulation.SECOND);
    assertThat(node.closedAs())
        .isEqualTo(
            state == State.SHUTDOWN_ACK_SENT
                ? CloseReason.Kind.SHUTDOWN
                : isOpen(state)
                    ? CloseReason.Kind.PEER_UNREACHABLE
                    : CloseReason.Kind.CONNECT_TIMEOUT);
  }

  private void enter(State state) {
    sim.forward.loss = 1;
    node.connect();
    ours = new InitParser(out.get(0).chunk(INIT)).init();
    if (state != State.COOKIE_WAIT) {
      answerTo(ours.tag(), initAck(PEER_TAG));
    }
    if (isOpen(state)) {
      answerTo(ours.tag(), Tlv.chunk(COOKIE_ACK, 0));
    }
    if (state == State.SHUTDOWN_PENDING || state == State.SHUTDOWN_RECEIVED) {
      node.send(0, 10);
    }
    if (state == State.SHUTDOWN_PENDING || state == State.SHUTDOWN_SENT) {
      node.shutdown();
    } else if (state == State.SHUTDOWN_RECEIVED || state == State.SHUTDOWN_ACK_SENT) {
      answerTo(ours.tag(), shutdown());
    }
  }

  private List<Integer> answerTo(int tag, byte[]... chunks) {
    out.clear();
    node.receive(Forger.toClient(tag, chunks));
    return Forger.types(out);
  }

  private static boolean isOpen(State state) {
    return state.compareTo(State.ESTABLISHED) >= 0;
  }

  private static byte[] initAck(int tag) {
    return Forger.init(INIT_ACK, tag, Tlv.encode(InitParser.STATE_COOKIE, new byte[8]));
  }

  private static byte[] data() {
    return Tlv.chunk(DATA, DataChunk.BEGIN | DataChunk.END, Tlv.ints(PEER_TSN, 0, 0), new byte[4]);
  }

  /** Acknowledges none of this side's data. */
  private byte[] shutdown() {
    return Tlv.chunk(SHUTDOWN, 0, Tlv.ints(ours.tsn() - 1));
  }
}
