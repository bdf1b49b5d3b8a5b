package io.leadline.sctp.internal;

import static java.util.Objects.requireNonNull;

import io.leadline.pmtud.Encapsulation;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.packet.AbortException;
import io.leadline.sctp.internal.packet.ChunkType;
import io.leadline.sctp.internal.packet.Init;
import io.leadline.sctp.internal.packet.PacketWriter;
import io.leadline.sctp.internal.packet.Tlv;
import java.net.InetAddress;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The Transmission Control Block: what the parts of one association have in common. */
final class Tcb {
  /** A snapshot, since the host's own object may describe only the packet in hand. */
  private record Below(Encapsulation encapsulation, InetAddress peerAddress, boolean isDtls)
      implements Underlay {}

  final Workspace workspace;
  final SctpOptions options;
  final Underlay underlay;
  final Function<InetAddress, @Nullable Encapsulation> routes;
  final int localPort;
  final int peerPort;
  final Init local;
  final ControlQueue control = new ControlQueue();
  final Events events = new Events();
  final HopByHop hopByHop = new HopByHop();

  /** Both are written by the owner and read by any thread. */
  volatile State state = State.COOKIE_WAIT;

  volatile @Nullable Transfer transfer;

  Connection.Drain drain = (stream, bytes) -> {};

  long windowLimit = Long.MAX_VALUE;

  /** The one that the handshake uses, then those that the peer listed. */
  List<InetAddress> peerAddresses;

  /** 0 until the peer has stated it. */
  int peerTag;

  /** The ABORT or SHUTDOWN COMPLETE that is the last thing to send. */
  @Nullable ByteBuffer farewell;

  long packetsSent;
  long packetsReceived;
  long packetsDropped;

  /** Timeouts in a row (RFC 9260, section 8.1). */
  private int errors;

  Tcb(
      Workspace workspace,
      SctpOptions options,
      Underlay underlay,
      int localPort,
      int peerPort,
      Init local) {
    this.workspace = workspace;
    this.options = options;
    this.underlay = new Below(underlay.encapsulation(), underlay.peerAddress(), underlay.isDtls());
    // Towards another address this host might send from one that the peer does not know, and be
    // answered with ABORT. So only a side that lists its own addresses uses those of its peer.
    this.routes = options.localAddresses().isEmpty() ? address -> null : underlay.routes();
    this.peerAddresses = List.of(underlay.peerAddress());
    this.localPort = localPort;
    this.peerPort = peerPort;
    this.local = local;
  }

  /** The part that exists from establishment on. */
  Transfer established() {
    Transfer current = transfer;
    if (current == null) {
      throw new IllegalStateException("the association has not opened");
    }
    return current;
  }

  void onPeerAlive() {
    errors = 0;
  }

  void onTimeout() {
    if (++errors > options.maxRetransmissions()) {
      throw AbortException.of(
          CloseReason.Kind.PEER_UNREACHABLE,
          "no answer from the peer after " + errors + " timeouts");
    }
  }

  void reportError(byte[] cause) {
    control.offer(Tlv.chunk(ChunkType.ERROR, 0, cause));
  }

  ByteBuffer packet(int tag, byte[]... chunks) {
    return PacketWriter.packet(localPort, peerPort, tag, chunks);
  }

  /** Ends the association, and tells the peer if its tag is known. */
  void abort(AbortException cause) {
    if (state != State.CLOSED) {
      farewell = peerTag == 0 ? null : packet(peerTag, cause.toChunk());
      close(cause.kind(), requireNonNull(cause.getMessage()));
    }
  }

  /** Ends the association, with nothing more to send than {@link #farewell}. */
  void close(CloseReason.Kind kind, String message) {
    if (state == State.CLOSED) {
      return;
    }
    state = State.CLOSED;
    control.clear();
    events.onClosed(kind, message);
    Recorder.closed(this, kind, message);
    Transfer current = transfer;
    if (current != null) {
      current.close();
    }
  }
}
