package io.leadline.sctp;

import static io.leadline.sctp.internal.packet.ChunkType.ABORT;
import static io.leadline.sctp.internal.packet.ChunkType.DATA;
import static io.leadline.sctp.internal.packet.ChunkType.ERROR;
import static io.leadline.sctp.internal.packet.ChunkType.HEARTBEAT;
import static io.leadline.sctp.internal.packet.ChunkType.HEARTBEAT_ACK;
import static io.leadline.sctp.internal.packet.ChunkType.I_DATA;
import static io.leadline.sctp.internal.packet.ChunkType.PAD;
import static io.leadline.sctp.internal.packet.ChunkType.SACK;
import static io.leadline.sctp.internal.packet.DataChunk.BEGIN;
import static io.leadline.sctp.internal.packet.DataChunk.END;
import static io.leadline.sctp.internal.packet.DataChunk.IMMEDIATE;
import static io.leadline.sctp.internal.packet.DataChunk.UNORDERED;
import static io.leadline.sctp.sim.Simulation.MS;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.sctp.internal.packet.Cause;
import io.leadline.sctp.internal.packet.Sack;
import io.leadline.sctp.internal.packet.Tlv;
import io.leadline.sctp.sim.Forger;
import io.leadline.sctp.sim.Simulation;
import java.util.List;
import org.junit.jupiter.api.Test;

/** SACKs, ordering and reassembly, packet by packet (RFC 9260, sections 6.2 and 6.5 to 6.9). */
class ReceivingTest {
  private final Simulation sim =
      new Simulation(3)
          .options(
              o ->
                  o.interleaving(false)
                      .maxInboundStreams(4)
                      .maxMessageSize(5000)
                      .receiveWindow(4000));
  private final Forger peer = new Forger(sim);

  @Test
  void acknowledgesTheFirstPacketThenEverySecondOrAfterTheDelay() {
    assertThat(peer.send(peer.message(0))).hasSize(1);
    assertThat(peer.send(peer.message(1))).isEmpty();
    assertThat(peer.send(peer.message(2))).hasSize(1);
    assertThat(peer.send(peer.message(3))).isEmpty();
    sim.run(199 * MS);
    assertThat(peer.answers).isEmpty();
    sim.run(MS);
    assertThat(Sack.cumulativeTsn(sack())).isEqualTo(peer.tsn + 3);
  }

  @Test
  void theIBitIsAcknowledgedAtOnce() {
    peer.send(peer.message(0));
    assertThat(peer.send(peer.data(1, BEGIN | END | IMMEDIATE, 0, 1, 10))).hasSize(1);
  }

  @Test
  void aWaitingSackGoesWithData() {
    peer.send(peer.message(0));
    peer.send(peer.message(1));
    sim.server.send(0, 10);
    assertThat(peer.answers.get(0).types()).containsExactly(SACK, DATA);
  }

  @Test
  void reportsGapsAndDuplicatesAtOnce() {
    peer.send(peer.message(0), peer.message(2), peer.message(3), peer.message(6), peer.message(2));
    assertThat(Sack.cumulativeTsn(sack())).isEqualTo(peer.tsn);
    assertThat(Sack.gapCount(sack())).isEqualTo(2);
    assertThat(List.of(Sack.gapStart(sack(), 0), Sack.gapEnd(sack(), 0), Sack.gapStart(sack(), 1)))
        .containsExactly(2, 3, 6);
    assertThat(Sack.duplicate(sack(), 0)).isEqualTo(peer.tsn + 2);
    assertThat(sim.server.received).hasSize(1);

    peer.send(peer.message(1));
    assertThat(Sack.cumulativeTsn(sack())).isEqualTo(peer.tsn + 3);
    assertThat(Sack.duplicateCount(sack())).isZero();
    assertThat(sim.server.received).hasSize(4);
  }

  @Test
  void aGapHoldsUpOnlyOrderedMessagesOfItsOwnStream() {
    peer.send(
        peer.data(1, BEGIN | END, 0, 1, 1),
        peer.data(2, BEGIN | END, 1, 0, 2),
        peer.data(3, BEGIN | END | UNORDERED, 0, 9, 3));
    assertThat(sim.server.received).extracting(Message::size).containsExactly(2, 3);
  }

  @Test
  void fragmentsJoinInAnyOrder() {
    peer.send(peer.data(3, END, 1, 0, 8), peer.data(1, 0, 1, 0, 2), peer.data(0, BEGIN, 1, 0, 1));
    assertThat(sim.server.received).isEmpty();
    peer.send(peer.data(2, 0, 1, 0, 4));
    assertThat(sim.server.received).extracting(Message::size).containsExactly(15);
  }

  @Test
  void fragmentsThatDisagreeAbort() {
    peer.send(peer.data(0, BEGIN, 1, 0, 1), peer.data(1, END, 2, 0, 1));
    assertAborted(Cause.PROTOCOL_VIOLATION, CloseReason.Kind.PROTOCOL_VIOLATION);
  }

  @Test
  void emptyDataAborts() {
    peer.send(peer.data(0, BEGIN | END, 0, 0, 0));
    assertAborted(Cause.NO_USER_DATA, CloseReason.Kind.PROTOCOL_VIOLATION);
  }

  @Test
  void iDataAbortsWhereItWasNotNegotiated() {
    peer.send(Tlv.chunk(I_DATA, 3, Tlv.ints(peer.tsn, 0, 0, 0, 0)));
    assertAborted(Cause.PROTOCOL_VIOLATION, CloseReason.Kind.PROTOCOL_VIOLATION);
  }

  @Test
  void aMessageAboveTheLimitAbortsAndSaysSo() {
    peer.send(peer.data(0, BEGIN, 0, 0, 5000));
    peer.send(peer.data(1, END, 0, 0, 1));
    assertThat(Cause.describe(peer.answers.get(0).chunk(ABORT))).contains("5000 bytes");
    assertAborted(Cause.USER_ABORT, CloseReason.Kind.LIMIT_EXCEEDED);
  }

  @Test
  void aWindowFullOfMessagesThatCanNeverBeDeliveredAborts() {
    for (int i = 0; i < 5; i++) {
      peer.send(peer.data(i, BEGIN | END, 0, i + 1, 1000));
    }
    assertAborted(Cause.USER_ABORT, CloseReason.Kind.LIMIT_EXCEEDED);
  }

  @Test
  void aFullWindowStillTakesTheChunkThatUnblocksIt() {
    for (int i = 1; i < 6; i++) {
      peer.send(peer.data(i, BEGIN | END, 0, i, 1000));
    }
    assertThat(Sack.window(sack())).isZero();
    assertThat(Sack.gapEnd(sack(), 0)).isEqualTo(5);
    peer.send(peer.data(0, BEGIN | END, 0, 0, 1000));
    assertThat(sim.server.received).hasSize(5);
    assertThat(Sack.window(sack())).isEqualTo(4000);
  }

  @Test
  void aLargeMessageBehindAGapDoesNotShutOutTheChunkThatItWaitsFor() {
    peer.send(peer.data(1, BEGIN | END, 0, 1, 3500), peer.data(2, BEGIN, 0, 2, 4000));
    peer.send(peer.data(3, END, 0, 2, 1000));
    peer.send(peer.message(0));
    assertThat(sim.server.received).hasSize(3);
  }

  @Test
  void aStreamThatDoesNotExistIsAcknowledgedReportedAndDropped() {
    peer.send(peer.data(0, BEGIN | END, 4, 0, 10));
    assertThat(Cause.INVALID_STREAM.findIn(peer.answers.get(0).chunk(ERROR)).u16(4)).isEqualTo(4);
    assertThat(Sack.cumulativeTsn(sack())).isEqualTo(peer.tsn);
    assertThat(sim.server.received).isEmpty();
  }

  @Test
  void aTsnTooFarAheadIsACountedDrop() {
    peer.send(peer.data(70_000, BEGIN | END, 0, 0, 10));
    assertThat(Sack.gapCount(sack())).isZero();
    assertThat(sim.server.stats().chunksDropped()).isOne();
  }

  @Test
  void bothFormsOfProbeAreAnswered() {
    byte[] info = Tlv.encode(1, new byte[] {1, 2, 3, 4});
    peer.send(Tlv.chunk(HEARTBEAT, 0, info), Tlv.chunk(PAD, 0, new byte[1300]));
    assertThat(peer.answers.get(0).types()).containsExactly(HEARTBEAT_ACK);
    assertThat(peer.answers.get(0).chunk(HEARTBEAT_ACK).bytes(4)).isEqualTo(info);
    byte[] padded = Tlv.encode(1, new byte[3000]);
    peer.send(Tlv.chunk(HEARTBEAT, 0, padded));
    assertThat(peer.answers.get(0).chunk(HEARTBEAT_ACK).bytes(4)).isEqualTo(padded);
  }

  private Tlv sack() {
    return peer.answers.get(0).chunk(SACK);
  }

  private void assertAborted(Cause cause, CloseReason.Kind kind) {
    assertThat(cause.findIn(peer.answers.get(0).chunk(ABORT))).isNotNull();
    assertThat(sim.server.closedAs()).isEqualTo(kind);
  }
}
