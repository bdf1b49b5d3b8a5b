package io.leadline.sctp.internal.handshake;

import static java.util.Objects.requireNonNull;

import io.leadline.sctp.CloseReason;
import io.leadline.sctp.SctpCounter;
import io.leadline.sctp.internal.packet.AbortException;
import io.leadline.sctp.internal.packet.Counters;
import io.leadline.sctp.internal.packet.Init;
import io.leadline.sctp.internal.packet.PacketWriter;
import io.leadline.sctp.internal.util.PlainCloseReason;
import java.nio.ByteBuffer;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The state of an association, and the ports and tags that mark its packets. Only the handshakes of
 * this package move it from one state to the next, but any part may end it.
 */
public final class Lifecycle {
  public final int localPort;
  public final int peerPort;

  /** What this side states in its INIT or INIT ACK. */
  public final Init local;

  volatile AssociationState state = AssociationState.COOKIE_WAIT;
  int peerTag;

  /** The ABORT or SHUTDOWN COMPLETE that is still to be sent after the end. */
  @Nullable ByteBuffer lastPacket;

  final Counters counters;
  private final Consumer<CloseReason> onClosed;
  private boolean peerShutsDown;

  public Lifecycle(
      int localPort, int peerPort, Init local, Counters counters, Consumer<CloseReason> onClosed) {
    this.counters = counters;
    this.localPort = localPort;
    this.peerPort = peerPort;
    this.local = local;
    this.onClosed = onClosed;
  }

  /** Any thread. */
  public AssociationState state() {
    return state;
  }

  public boolean isClosed() {
    return state == AssociationState.CLOSED;
  }

  /** That of packets to the peer: 0 until the peer has stated it, and fixed once open. */
  public int peerTag() {
    return peerTag;
  }

  public @Nullable ByteBuffer takeLastPacket() {
    ByteBuffer packet = lastPacket;
    lastPacket = null;
    return packet;
  }

  /** Ends the association, and tells the peer if its tag is known. */
  public void abort(AbortException cause) {
    if (cause.kind() == CloseReason.Kind.PEER_UNREACHABLE) {
      completeShutdown();
    }
    if (!isClosed()) {
      lastPacket = peerTag == 0 ? null : packet(peerTag, cause.toChunk(0));
      close(cause.kind(), requireNonNull(cause.getMessage()));
    }
  }

  /** Ends the association without a word to the peer, which can no longer be reached. */
  public void closeSilently(CloseReason reason) {
    completeShutdown();
    // A handshake never has an ordinary end.
    close(
        state.isHandshaking() ? new PlainCloseReason(reason.kind(), reason.message(), 0) : reason);
  }

  /**
   * Ends an association that lacks only the SHUTDOWN COMPLETE. Both sides have all the data then,
   * so any sign that the peer has gone will do in its place.
   */
  public void completeShutdown() {
    if (state == AssociationState.SHUTDOWN_ACK_SENT) {
      onShutDown();
    }
  }

  void onShutDown() {
    close(CloseReason.Kind.SHUTDOWN, peerShutsDown ? "the peer shut down" : "shut down");
  }

  /** Ends the association without an ABORT. Does nothing if it has ended. */
  public void close(CloseReason.Kind kind, String message) {
    close(new PlainCloseReason(kind, message, 0));
  }

  public void close(CloseReason reason) {
    if (!isClosed()) {
      enter(AssociationState.CLOSED);
      boolean graceful = reason.kind() == CloseReason.Kind.SHUTDOWN;
      counters.add(graceful ? SctpCounter.SHUTDOWNS : SctpCounter.ABORTS, 1);
      onClosed.accept(reason);
    }
  }

  void enter(AssociationState next) {
    counters.add(SctpCounter.CURRENTLY_ESTABLISHED, established(next) - established(state));
    peerShutsDown |=
        state == AssociationState.ESTABLISHED && next == AssociationState.SHUTDOWN_RECEIVED;
    state = next;
  }

  /** 1 for the states that RFC 3873 counts as established. */
  private static int established(AssociationState state) {
    return switch (state) {
      case ESTABLISHED, SHUTDOWN_PENDING, SHUTDOWN_RECEIVED -> 1;
      default -> 0;
    };
  }

  ByteBuffer packet(int tag, byte[]... chunks) {
    return PacketWriter.packet(localPort, peerPort, tag, chunks);
  }
}
