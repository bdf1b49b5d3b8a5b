package io.leadline.sctp.internal;

import io.leadline.sctp.CloseReason;
import io.leadline.sctp.internal.Connection.Receipt;
import io.leadline.sctp.internal.packet.Cause;
import io.leadline.sctp.internal.packet.ChunkType;
import io.leadline.sctp.internal.packet.Header;
import io.leadline.sctp.internal.packet.Init;
import io.leadline.sctp.internal.packet.Tlv;
import java.nio.ByteBuffer;
import java.util.function.Consumer;

/** Verifies a received packet (RFC 9260, section 8.5), and passes each chunk to its handler. */
final class Inbound {
  /** Of an unknown chunk, as much as is quoted back. */
  private static final int MAX_QUOTE = 128;

  private final Tcb tcb;
  private final Handshake handshake;

  Inbound(Tcb tcb, Handshake handshake) {
    this.tcb = tcb;
    this.handshake = handshake;
  }

  Receipt receive(ByteBuffer packet, int source, long now, Consumer<ByteBuffer> reply) {
    if (!tcb.workspace.isIntact(packet, tcb.local.has(Init.ZERO_CHECKSUM))
        || Header.sourcePort(packet) != tcb.peerPort
        || Header.destinationPort(packet) != tcb.localPort) {
      return drop();
    }
    if (Header.firstChunkType(packet) == ChunkType.INIT) {
      InitRequest request = InitRequest.read(tcb.workspace, packet);
      if (request == null) {
        return drop();
      }
      handshake.onInit(request, now, reply);
      return Receipt.UNVERIFIED;
    }
    Tlv chunk = tcb.workspace.firstChunk(packet);
    int tag = Header.tag(packet);
    if (chunk.chunkType() == ChunkType.COOKIE_ECHO) {
      Receipt receipt = handshake.onCookieEcho(chunk, packet, now, reply);
      if (receipt != Receipt.VERIFIED) {
        return receipt == Receipt.UNVERIFIED ? drop() : receipt;
      }
    } else if (chunk.chunkType() == ChunkType.SHUTDOWN_ACK && tcb.state.isHandshaking()) {
      // Section 8.5.1, E: it is from an earlier association.
      reply.accept(
          tcb.packet(tag, Tlv.chunk(ChunkType.SHUTDOWN_COMPLETE, ChunkType.FLAG_REFLECTED)));
      return drop();
    } else if (tag != (isReflected(chunk) ? tcb.peerTag : tcb.local.tag()) || tag == 0) {
      return drop();
    } else if (source != 0 && isReflected(chunk) && !isConfirmed(source)) {
      // A listed address may belong to another host, which answers our HEARTBEAT with ABORT.
      return drop();
    }
    tcb.packetsReceived++;
    Transfer before = tcb.transfer;
    int first = chunk.chunkType();
    if (before != null && first != ChunkType.HEARTBEAT && first != ChunkType.HEARTBEAT_ACK) {
      before.destinations.onHeardFrom(source);
    }
    boolean ends = isReflected(chunk);
    do {
      ends |= !onChunk(chunk, tag, source, now);
    } while (!ends && tcb.state != State.CLOSED && chunk.next());
    Transfer transfer = tcb.transfer;
    if (transfer != null
        && tcb.state != State.CLOSED
        && transfer.receiver.onPacketEnd(transfer.path().rtt().smoothed(), now)) {
      transfer.shutdown.onData();
      transfer.peerRequests.onData();
    }
    return Receipt.VERIFIED;
  }

  /** Whether an ICMP quote is of a packet of this association (section 10, ICMP5 and ICMP6). */
  boolean isOurs(ByteBuffer quote) {
    int at = quote.position();
    if (quote.remaining() < 8
        || Header.sourcePort(quote) != tcb.localPort
        || Header.destinationPort(quote) != tcb.peerPort) {
      return false;
    } else if (Header.tag(quote) != 0) {
      return Header.tag(quote) == tcb.peerTag;
    }
    return tcb.state == State.COOKIE_WAIT
        && quote.remaining() >= Header.SIZE + 8
        && Header.firstChunkType(quote) == ChunkType.INIT
        && quote.getInt(at + Header.SIZE + 4) == tcb.local.tag();
  }

  /** Returns whether to go on with the next chunk. */
  private boolean onChunk(Tlv chunk, int tag, int source, long now) {
    switch (chunk.chunkType()) {
      case ChunkType.INIT_ACK -> handshake.onInitAck(chunk, now);
      case ChunkType.COOKIE_ACK -> handshake.onCookieAck(now);
      case ChunkType.ERROR -> handshake.onError(chunk, now);
      case ChunkType.ABORT -> onAbort(chunk, tag);
      case ChunkType.HEARTBEAT -> {
        if (tcb.state != State.COOKIE_WAIT) {
          Heartbeats.answer(tcb, chunk, source);
        }
      }
      case ChunkType.PAD, ChunkType.COOKIE_ECHO -> {
        // RFC 4820: PAD is discarded. A cookie counts only as the first chunk.
      }
      default -> {
        Transfer transfer = tcb.transfer;
        return transfer == null ? onEarlyChunk(chunk) : onTransferChunk(transfer, chunk, now);
      }
    }
    return true;
  }

  /** Before establishment there is nothing for data or shutdown chunks to act on. */
  private boolean onEarlyChunk(Tlv chunk) {
    return switch (chunk.chunkType()) {
      case ChunkType.DATA,
          ChunkType.I_DATA,
          ChunkType.SACK,
          ChunkType.HEARTBEAT_ACK,
          ChunkType.SHUTDOWN,
          ChunkType.SHUTDOWN_ACK,
          ChunkType.SHUTDOWN_COMPLETE,
          ChunkType.RE_CONFIG,
          ChunkType.FORWARD_TSN,
          ChunkType.I_FORWARD_TSN ->
          true;
      default -> onUnknown(chunk);
    };
  }

  private boolean onTransferChunk(Transfer transfer, Tlv chunk, long now) {
    switch (chunk.chunkType()) {
      case ChunkType.DATA, ChunkType.I_DATA -> transfer.receiver.onData(chunk);
      case ChunkType.SACK -> transfer.sender.onSack(chunk, now);
      case ChunkType.HEARTBEAT_ACK -> Heartbeats.onAck(transfer.destinations, chunk, now);
      case ChunkType.SHUTDOWN -> transfer.shutdown.onShutdown(chunk, now);
      case ChunkType.SHUTDOWN_ACK -> transfer.shutdown.onShutdownAck();
      case ChunkType.SHUTDOWN_COMPLETE -> transfer.shutdown.onShutdownComplete();
      case ChunkType.FORWARD_TSN, ChunkType.I_FORWARD_TSN -> {
        if (!transfer.agreement.partialReliability()) {
          return onUnknown(chunk);
        }
        transfer.receiver.onForwardTsn(chunk);
      }
      case ChunkType.RE_CONFIG -> {
        if (!transfer.agreement.reconfiguration()) {
          return onUnknown(chunk);
        }
        transfer.peerRequests.onChunk(chunk, now);
      }
      default -> {
        return onUnknown(chunk);
      }
    }
    return true;
  }

  /** Section 3.2: the two highest bits of the type say what to do. */
  private boolean onUnknown(Tlv chunk) {
    if ((chunk.chunkType() & ChunkType.REPORT_BIT) != 0 && tcb.peerTag != 0) {
      tcb.reportError(Cause.UNRECOGNIZED_CHUNK.encode(chunk.bytes(0, MAX_QUOTE)));
    }
    return (chunk.chunkType() & ChunkType.SKIP_BIT) != 0;
  }

  private void onAbort(Tlv chunk, int tag) {
    if (tag != (isReflected(chunk) ? tcb.peerTag : tcb.local.tag())) {
      return; // Section 8.5.1, B.
    }
    if (isReflected(chunk) && tcb.state == State.SHUTDOWN_ACK_SENT) {
      // The peer has finished, and answered a late packet before its SHUTDOWN COMPLETE came.
      tcb.established().shutdown.onShutdownComplete();
      return;
    }
    String cause = Cause.describe(chunk);
    if (tcb.state.isHandshaking()) {
      String why =
          cause.isEmpty()
              ? "nobody is listening on SCTP port " + tcb.peerPort
              : "the peer refused: " + cause;
      tcb.close(CloseReason.Kind.REFUSED, why);
    } else {
      tcb.close(
          CloseReason.Kind.PEER_ABORT,
          cause.isEmpty() ? "the peer aborted" : "the peer aborted: " + cause);
    }
  }

  private boolean isConfirmed(int path) {
    Transfer transfer = tcb.transfer;
    Destination destination = transfer == null ? null : transfer.destinations.get(path);
    return destination != null && destination.isConfirmed();
  }

  private static boolean isReflected(Tlv chunk) {
    return (chunk.chunkType() == ChunkType.ABORT
            || chunk.chunkType() == ChunkType.SHUTDOWN_COMPLETE)
        && (chunk.flags() & ChunkType.FLAG_REFLECTED) != 0;
  }

  private Receipt drop() {
    tcb.packetsDropped++;
    return Receipt.UNVERIFIED;
  }
}
