package io.leadline.sctp.internal.association;

import io.leadline.sctp.CloseReason;
import io.leadline.sctp.SctpCounter;
import io.leadline.sctp.internal.association.Connection.Receipt;
import io.leadline.sctp.internal.datagram.PacketFacts;
import io.leadline.sctp.internal.destination.Heartbeats;
import io.leadline.sctp.internal.handshake.AssociationState;
import io.leadline.sctp.internal.handshake.Lifecycle;
import io.leadline.sctp.internal.packet.Cause;
import io.leadline.sctp.internal.packet.ChunkType;
import io.leadline.sctp.internal.packet.Header;
import io.leadline.sctp.internal.packet.Init;
import io.leadline.sctp.internal.packet.InitParser;
import io.leadline.sctp.internal.packet.PacketWriter;
import io.leadline.sctp.internal.packet.Tlv;
import io.leadline.sctp.internal.path.Rtt;
import io.leadline.sctp.internal.util.PlainCloseReason;
import java.nio.ByteBuffer;
import java.util.function.Consumer;

/** Verifies a received packet (RFC 9260, section 8.5), and passes each chunk to its handler. */
final class PacketDispatcher {
  /** The most bytes of an unknown chunk that an ERROR quotes. */
  private static final int MAX_QUOTE = 128;

  private final Tcb tcb;
  private final Lifecycle lifecycle;

  PacketDispatcher(Tcb tcb) {
    this.tcb = tcb;
    this.lifecycle = tcb.lifecycle;
  }

  Receipt receive(ByteBuffer packet, PacketFacts facts, long now, Consumer<ByteBuffer> reply) {
    int source = facts.path;
    if (!tcb.stack.pool.reader.isIntact(
            packet, lifecycle.local.has(Init.ZERO_CHECKSUM), tcb.stack.counters)
        || Header.sourcePort(packet) != lifecycle.peerPort
        || Header.destinationPort(packet) != lifecycle.localPort) {
      return drop();
    }
    if (Header.firstChunkType(packet) == ChunkType.INIT) {
      InitParser request = tcb.stack.readInit(packet);
      if (request == null) {
        return drop();
      }
      tcb.handshake.onInit(packet, request, source, now, reply);
      return Receipt.UNVERIFIED;
    }
    Tlv chunk = tcb.stack.pool.reader.firstChunk(packet);
    int tag = Header.tag(packet);
    boolean reflected = Header.isTagReflected(packet);
    if (chunk.chunkType() == ChunkType.COOKIE_ECHO) {
      if (!tcb.handshake.onCookieEcho(chunk, packet, source, now, reply)) {
        return lifecycle.isClosed() ? Receipt.OUT_OF_THE_BLUE : drop();
      }
    } else if (chunk.chunkType() == ChunkType.SHUTDOWN_ACK && lifecycle.state().isHandshaking()) {
      // Section 8.5.1, E: it is from an earlier association.
      byte[] complete = Tlv.chunk(ChunkType.SHUTDOWN_COMPLETE, ChunkType.FLAG_REFLECTED);
      reply.accept(PacketWriter.reply(packet, tag, complete));
      return drop();
    } else if (tag != (reflected ? lifecycle.peerTag() : lifecycle.local.tag()) || tag == 0) {
      return drop();
    } else if (source != 0 && reflected && !tcb.isConfirmed(source)) {
      // A listed address may belong to another host, which answers our HEARTBEAT with ABORT.
      return drop();
    }
    tcb.packetsReceived++;
    OpenAssociation before = tcb.open;
    int first = chunk.chunkType();
    if (before != null && first != ChunkType.HEARTBEAT && first != ChunkType.HEARTBEAT_ACK) {
      before.destinations.onHeardFrom(source);
    }

    boolean ends = reflected;
    do {

      ends |= !onChunk(chunk, tag, source, now);

    } while (!ends && !lifecycle.isClosed() && chunk.next());
    OpenAssociation open = tcb.open;
    if (open != null && !lifecycle.isClosed()) {
      Rtt rtt = open.destinations.path().rtt;
      if (open.receiver.onPacketEnd(rtt.smoothed(), now)) {
        open.receiver.onSocketFill(facts.socketFill, packet.remaining(), rtt.minimum(), now);

        open.shutdown.onData(now);
        if (open.reconfiguration != null) {
          open.reconfiguration.peers().advance();
        }
      }
      open.outage.onPeerHeard(now);
    }
    return Receipt.VERIFIED;
  }

  /** Returns whether to go on with the next chunk. */
  private boolean onChunk(Tlv chunk, int tag, int source, long now) {
    OpenAssociation open = tcb.open;
    if (ChunkType.isData(chunk.chunkType())) {
      if (open != null) {
        open.receiver.onData(chunk);
      }
      return true;
    }
    tcb.stack.counters.add(SctpCounter.CONTROL_CHUNKS_RECEIVED, 1);
    switch (chunk.chunkType()) {
      case ChunkType.INIT_ACK -> tcb.handshake.onInitAck(chunk, source, now);
      case ChunkType.COOKIE_ACK -> tcb.handshake.onCookieAck(now);
      case ChunkType.ERROR -> tcb.handshake.onError(chunk, now);
      case ChunkType.ABORT -> onAbort(chunk, tag, source, now);
      case ChunkType.HEARTBEAT -> {
        if (lifecycle.state() != AssociationState.COOKIE_WAIT) {
          Heartbeats.answer(tcb.control, chunk, source);
        }
      }
      case ChunkType.PAD, ChunkType.COOKIE_ECHO -> {
        // RFC 4820: PAD is discarded. A cookie counts only as the first chunk.
      }
      default -> {
        return open == null ? onEarlyChunk(chunk) : onChunkWhenOpen(open, chunk, now);
      }
    }
    return true;
  }

  /** Before establishment there is nothing for these chunks to act on. */
  private boolean onEarlyChunk(Tlv chunk) {
    return switch (chunk.chunkType()) {
      case ChunkType.SACK,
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

  private boolean onChunkWhenOpen(OpenAssociation open, Tlv chunk, long now) {
    switch (chunk.chunkType()) {
      case ChunkType.SACK -> open.sender.acks.onSack(chunk, now);
      case ChunkType.HEARTBEAT_ACK -> {
        Heartbeats.onAck(open.destinations, chunk, now);
        open.outage.onHeartbeatAck(now);
      }
      case ChunkType.SHUTDOWN -> {
        boolean isNews = lifecycle.state() == AssociationState.ESTABLISHED;
        open.shutdown.onShutdown(chunk, now);
        if (isNews) {
          tcb.events.onPeerShutdown();
        }
      }
      case ChunkType.SHUTDOWN_ACK -> open.shutdown.onShutdownAck();
      case ChunkType.SHUTDOWN_COMPLETE -> lifecycle.completeShutdown();
      case ChunkType.FORWARD_TSN, ChunkType.I_FORWARD_TSN -> {
        if (!open.negotiated.partialReliability()) {
          return onUnknown(chunk);
        }
        open.receiver.onForwardTsn(chunk);
      }
      case ChunkType.RE_CONFIG -> {
        if (!open.negotiated.reconfiguration()) {
          return onUnknown(chunk);
        }
        open.reconfigure().peers().onChunk(chunk, now);
      }
      default -> {
        return onUnknown(chunk);
      }
    }
    return true;
  }

  /** Section 3.2: the two highest bits of the type say what to do. */
  private boolean onUnknown(Tlv chunk) {
    if ((chunk.chunkType() & ChunkType.REPORT_BIT) != 0 && lifecycle.peerTag() != 0) {
      tcb.control.reportError(Cause.UNRECOGNIZED_CHUNK.encode(chunk.bytes(0, MAX_QUOTE)));
    }
    return (chunk.chunkType() & ChunkType.SKIP_BIT) != 0;
  }

  private void onAbort(Tlv chunk, int tag, int source, long now) {
    boolean reflected = (chunk.flags() & ChunkType.FLAG_REFLECTED) != 0;
    if (tag != (reflected ? lifecycle.peerTag() : lifecycle.local.tag())) {
      return; // Section 8.5.1, B.
    }
    if (reflected && lifecycle.state() == AssociationState.SHUTDOWN_ACK_SENT) {
      // The peer has finished, and answered a late packet before its SHUTDOWN COMPLETE came.
      lifecycle.completeShutdown();
      return;
    }
    String cause = Cause.describe(chunk);
    if (lifecycle.state().isHandshaking()) {
      String why =
          cause.isEmpty()
              ? "nobody is listening on SCTP port " + lifecycle.peerPort
              : "the peer refused: " + cause;
      if (lifecycle.state() == AssociationState.COOKIE_WAIT) {
        tcb.handshake.onPathRefused(source, CloseReason.Kind.REFUSED, why, now);
      } else {
        lifecycle.close(CloseReason.Kind.REFUSED, why);
      }
    } else {
      String why = cause.isEmpty() ? "the peer aborted" : "the peer aborted: " + cause;
      // With a reflected tag, the peer says that it does not know the association.
      boolean ordinary = !reflected && Cause.isOrdinaryClose(chunk);
      lifecycle.close(new PlainCloseReason(CloseReason.Kind.PEER_ABORT, why, 0, ordinary));
    }
  }

  private Receipt drop() {
    tcb.packetsDropped++;
    return Receipt.UNVERIFIED;
  }
}
