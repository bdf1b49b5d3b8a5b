package io.leadline.sctp.internal;

import io.leadline.sctp.CloseReason;
import io.leadline.sctp.internal.packet.AbortException;
import io.leadline.sctp.internal.packet.ChunkType;
import io.leadline.sctp.internal.packet.Tlv;
import io.leadline.sctp.internal.util.Time;

/** The graceful end of an association (RFC 9260, section 9.2). */
final class Shutdown {
  private final Tcb tcb;
  private long retransmitAt = Time.NEVER;
  private boolean due;
  private boolean byPeer;

  Shutdown(Tcb tcb) {
    this.tcb = tcb;
  }

  void begin() {
    if (tcb.state == State.ESTABLISHED) {
      tcb.state = State.SHUTDOWN_PENDING;
    }
  }

  /** Takes the next step if all data is acknowledged, and queues the chunk that is due. */
  void advance(long now) {
    State state = tcb.state;
    if (state == State.ESTABLISHED) {
      return;
    }
    Transfer transfer = tcb.established();
    if ((state == State.SHUTDOWN_PENDING || state == State.SHUTDOWN_RECEIVED)
        && transfer.sender.isIdle()) {
      tcb.state = state == State.SHUTDOWN_PENDING ? State.SHUTDOWN_SENT : State.SHUTDOWN_ACK_SENT;
      due = true;
    }
    if (due) {
      due = false;
      retransmitAt = now + transfer.path().rtt().rto();
      tcb.control.add(
          tcb.state == State.SHUTDOWN_SENT
              ? Tlv.chunk(ChunkType.SHUTDOWN, 0, Tlv.ints(transfer.receiver.cumulativeTsn()))
              : Tlv.chunk(ChunkType.SHUTDOWN_ACK, 0));
    }
  }

  long deadline() {
    return retransmitAt;
  }

  /** T2-shutdown. */
  void runTimer(long now) {
    if (now < retransmitAt) {
      return;
    }
    retransmitAt = Time.NEVER;
    due = true;
    tcb.established().path().rtt().backOff();
    try {
      tcb.established().onControlTimeout(now);
    } catch (AbortException e) {
      if (tcb.state != State.SHUTDOWN_ACK_SENT) {
        throw e;
      }
      finish(); // Both sides have all the data; only the last word is missing.
    }
  }

  /** A packet with DATA has come, which in SHUTDOWN-SENT is answered with another SHUTDOWN. */
  void onData() {
    if (tcb.state == State.SHUTDOWN_SENT) {
      tcb.onPeerAlive();
      due = true;
    }
  }

  void onShutdown(Tlv chunk, long now) {
    if (chunk.length() < 8) {
      throw AbortException.violation("a SHUTDOWN is too short");
    }
    tcb.established().sender.onCumulativeAck(chunk.i32(4), now);
    byPeer |= tcb.state == State.ESTABLISHED;
    if (tcb.state == State.SHUTDOWN_SENT || tcb.state == State.SHUTDOWN_ACK_SENT) {
      tcb.state = State.SHUTDOWN_ACK_SENT;
      due = true;
    } else {
      tcb.state = State.SHUTDOWN_RECEIVED;
    }
  }

  void onShutdownAck() {
    if (tcb.state == State.SHUTDOWN_SENT || tcb.state == State.SHUTDOWN_ACK_SENT) {
      tcb.farewell = tcb.packet(tcb.peerTag, Tlv.chunk(ChunkType.SHUTDOWN_COMPLETE, 0));
      finish();
    }
  }

  /** Returns whether the association was waiting only for SHUTDOWN COMPLETE, and has now ended. */
  boolean onShutdownComplete() {
    boolean waiting = tcb.state == State.SHUTDOWN_ACK_SENT;
    if (waiting) {
      finish();
    }
    return waiting;
  }

  private void finish() {
    tcb.close(CloseReason.Kind.SHUTDOWN, byPeer ? "the peer shut down" : "shut down");
  }
}
