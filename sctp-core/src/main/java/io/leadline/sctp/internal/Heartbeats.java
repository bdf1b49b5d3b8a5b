package io.leadline.sctp.internal;

import io.leadline.pmtud.Probe;
import io.leadline.sctp.internal.packet.ChunkType;
import io.leadline.sctp.internal.packet.Header;
import io.leadline.sctp.internal.packet.PacketWriter;
import io.leadline.sctp.internal.packet.Tlv;
import io.leadline.sctp.internal.path.Path;
import io.leadline.sctp.internal.path.Rtt;
import io.leadline.sctp.internal.util.Time;
import java.nio.ByteBuffer;

/**
 * Sends and answers HEARTBEATs: those that check an idle path (RFC 9260, section 8.3), and those
 * that are path MTU probes (RFC 8899, section 6.2.1). The info is a purpose and a nonce.
 */
final class Heartbeats {
  private static final int INFO_PARAMETER = 1;
  private static final int LIVENESS = 1;
  private static final int PROBE = 2;
  private static final int CARRIER = 3;

  /** The chunk header, the parameter header, the purpose and the nonce. */
  private static final int CHUNK_SIZE = 20;

  /** With heartbeats off, the timer still runs this often, to give back idle memory. */
  private static final long TRIM_INTERVAL = 15 * Time.SECOND;

  private final Tcb tcb;
  private final long interval;
  private long timerAt;
  private boolean traffic;
  private boolean awaiting;
  private long nonce;
  private long sentAt;

  Heartbeats(Tcb tcb, long now) {
    this.tcb = tcb;
    this.interval = tcb.options.heartbeatInterval().toNanos();
    this.timerAt = idleUntil(now, tcb.options.initialRto().toNanos());
  }

  /** Data has been acknowledged, so the path is not idle. */
  void onTraffic() {
    traffic = true;
  }

  long deadline() {
    return isActive()
        ? Math.min(timerAt, tcb.established().path.discovery().nextDeadline())
        : Time.NEVER;
  }

  void runTimer(long now) {
    if (now < timerAt || !isActive()) {
      return;
    }
    Transfer transfer = tcb.established();
    Rtt rtt = transfer.path.rtt();
    if (traffic || !transfer.sender.isIdle()) { // Outstanding data has a timer of its own.
      traffic = false;
      awaiting = false;
      timerAt = idleUntil(now, rtt.rto());
      return;
    }
    transfer.sender.trim();
    transfer.receiver.trim();
    if (interval == 0) {
      timerAt = idleUntil(now, rtt.rto());
      return;
    } else if (awaiting) {
      // The next goes at once, so that a dead peer is found as soon as it would be with data.
      rtt.backOff();
      tcb.onTimeout();
    }
    awaiting = true;
    nonce = tcb.workspace.random.nextLong();
    sentAt = now;
    timerAt = now + rtt.rto();
    byte[] info = ByteBuffer.allocate(12).putInt(LIVENESS).putLong(nonce).array();
    tcb.control.add(Tlv.chunk(ChunkType.HEARTBEAT, 0, Tlv.encode(INFO_PARAMETER, info)));
  }

  /** Writes a probe as the whole packet, if one is due. It is outside congestion control. */
  boolean writeProbe(PacketWriter out, ByteBuffer buffer, long now) {
    Path path = tcb.established().path;
    Probe probe = isActive() ? path.discovery().poll(now) : null;
    if (probe == null) {
      return false;
    }
    int padding = probe.size() - Header.SIZE - CHUNK_SIZE;
    int length = CHUNK_SIZE + (path.probesWithPadChunk() ? 0 : padding);
    out.begin(buffer, probe.size());
    out.putChunkHeader(ChunkType.HEARTBEAT, 0, length);
    out.putShorts(INFO_PARAMETER, length - Tlv.HEADER);
    out.putInt(PROBE);
    out.putLong(probe.nonce());
    if (path.probesWithPadChunk()) {
      out.putChunkHeader(ChunkType.PAD, 0, padding);
    }
    out.putZeros(out.room());
    return true;
  }

  /** Writes a packet that exists to carry an IP option. Nothing depends on it or its answer. */
  static void writeCarrier(PacketWriter out, ByteBuffer buffer) {
    out.begin(buffer, Header.SIZE + CHUNK_SIZE);
    out.putChunkHeader(ChunkType.HEARTBEAT, 0, CHUNK_SIZE);
    out.putShorts(INFO_PARAMETER, CHUNK_SIZE - Tlv.HEADER);
    out.putInt(CARRIER);
    out.putLong(0);
  }

  /** The answer carries the request's value unchanged, padded or not. */
  static void answer(Tcb tcb, Tlv heartbeat) {
    tcb.control.offer(Tlv.chunk(ChunkType.HEARTBEAT_ACK, 0, heartbeat.bytes(Tlv.HEADER)));
  }

  void onAck(Tlv chunk, long now) {
    if (chunk.length() < CHUNK_SIZE) {
      return;
    }
    Path path = tcb.established().path;
    long rtt = -1;
    if (chunk.i32(8) == PROBE) {
      rtt = path.discovery().onProbeAcked(chunk.i64(12), now);
    } else if (awaiting && chunk.i64(12) == nonce) {
      awaiting = false;
      rtt = now - sentAt;
      timerAt = idleUntil(now, path.rtt().rto());
    }
    if (rtt >= 0) {
      path.sampleRtt(rtt);
      // With data outstanding only its acknowledgement counts, or lost data could be retried
      // forever.
      if (tcb.established().sender.isIdle()) {
        tcb.onPeerAlive();
      }
    }
  }

  private boolean isActive() {
    State state = tcb.state;
    return state != State.SHUTDOWN_SENT && state != State.SHUTDOWN_ACK_SENT;
  }

  /** HB.interval plus an RTO, give or take half of it. */
  private long idleUntil(long now, long rto) {
    return now
        + (interval == 0 ? TRIM_INTERVAL : interval)
        + rto / 2
        + tcb.workspace.random.nextLong(rto);
  }
}
