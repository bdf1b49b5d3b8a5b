package io.leadline.sctp.internal.destination;

import io.leadline.pmtud.Probe;
import io.leadline.sctp.internal.packet.ChunkType;
import io.leadline.sctp.internal.packet.Header;
import io.leadline.sctp.internal.packet.PacketWriter;
import io.leadline.sctp.internal.packet.Tlv;
import io.leadline.sctp.internal.path.Rtt;
import io.leadline.sctp.internal.path.SctpPath;
import io.leadline.sctp.internal.tx.ControlQueue;
import io.leadline.sctp.internal.util.Time;
import java.nio.ByteBuffer;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * The HEARTBEATs to one destination: those that verify it or check that it is alive (RFC 9260,
 * sections 5.4 and 8.3), and those that are path MTU probes (RFC 8899, section 6.2.1). The info is
 * the destination's id, a purpose and a nonce.
 */
public final class Heartbeats {
  private static final int INFO_PARAMETER = 1;
  private static final int LIVENESS = 1;
  private static final int PROBE = 2;

  /** The purpose of a HEARTBEAT whose answer is not examined, and which so needs no nonce. */
  private static final int UNTRACKED = 3;

  private static final int REQUESTED = 4;

  /** Beyond this many unanswered requests, the oldest is forgotten. */
  private static final int MAX_REQUESTS = 64;

  /** The chunk header, the parameter header and the info. */
  private static final int CHUNK_SIZE = 20;

  public static final int PACKET_SIZE = Header.SIZE + CHUNK_SIZE;

  /** With heartbeats off, the timer still runs this often, to give back idle memory. */
  private static final long TRIM_INTERVAL = 15 * Time.SECOND;

  /** The jitter has at least this many values. With fewer, more associations would send at once. */
  private static final int JITTER_STEPS = 16;

  private final DestinationTable table;
  private final Destination destination;
  private final long interval;
  private long timerAt;
  private boolean traffic;

  /** A HEARTBEAT is unanswered, and the timer is that of its RTO. */
  private boolean awaiting;

  private long nonce;
  private long sentAt = Time.NEVER;

  /** What waits for the answer to each requested HEARTBEAT, by nonce. Null until it is needed. */
  private @Nullable Map<Long, LongConsumer> requests;

  Heartbeats(DestinationTable table, Destination destination, long now) {
    this.table = table;
    this.destination = destination;
    this.interval = table.options.heartbeatInterval().toNanos();
    long rto = table.options.initialRto().toNanos();
    // Section 5.4: listed addresses are tried one each RTO, so that a list makes no burst.
    this.timerAt =
        destination.isConfirmed() ? idleUntil(now, rto) : now + (destination.id - 1) * rto;
  }

  /** Data has been acknowledged, so the path is not idle. */
  public void onTraffic() {
    traffic = true;
  }

  /** RFC 7829, section 3.2: a path that may have failed is checked at once. */
  void checkNow(long now) {
    traffic = false;
    timerAt = Math.min(timerAt, now);
  }

  public long deadline() {
    return maySend() ? Math.min(timerAt, destination.path.discovery.nextDeadline()) : Time.NEVER;
  }

  public void runTimer(long now) {
    if (now < timerAt || !maySend()) {
      return;
    }

    Rtt rtt = destination.path.rtt;
    boolean current = destination == table.current();
    if (traffic || (current && table.owner.hasUnsettledData())) { // Data has a timer of its own.
      traffic = false;
      awaiting = false;
      timerAt = destination.isActive() ? idleUntil(now, rtt.rto()) : now + rtt.rto();
    } else if (awaiting) {
      awaiting = false;
      rtt.backOff();
      if (current) { // Section 8.1: only the path that data takes counts for the association.
        table.onPeerTimeout(destination, now);
      } else {
        table.onTimeout(destination, now);
      }
      // The next goes at once, so that a dead peer is found as soon as it would be with data.
      if (current || destination.errors <= table.options.pathMaxRetransmissions()) {
        send(now);
      } else {
        timerAt = idleUntil(now, table.options.initialRto().toNanos());
      }
    } else {
      if (current) {
        table.owner.onIdle();
      }
      send(now);
    }
  }

  private void send(long now) {
    long rto = destination.path.rtt.rto();
    if (interval == 0 && destination.isConfirmed()) {
      timerAt = idleUntil(now, rto);
      return;
    }
    awaiting = true;
    nonce = table.random.nextLong();
    sentAt = now;
    // A path that has failed is tried at the pace of HB.interval, however far its RTO has grown.
    boolean resting =
        destination.errors > table.options.pathMaxRetransmissions()
            && destination != table.current();
    timerAt = now + (resting ? table.options.initialRto().toNanos() : rto);
    table.control.add(chunk(destination.id, LIVENESS, nonce), destination.id);
  }

  /** Sends an extra HEARTBEAT during an outage. If it is lost, no error is counted. */
  public void askForSignOfLife(long now) {
    if (interval == 0 || !maySend() || !destination.isConfirmed()) {
      return;
    }
    if (destination == table.current()) {
      table.control.add(chunk(destination.id, UNTRACKED, 0), destination.id);
    } else if (!destination.isActive()
        && (sentAt == Time.NEVER || now - sentAt >= destination.path.rtt.rtoBeforeBackOff())) {
      // Data may move to another path only once that has returned a nonce.
      nonce = table.random.nextLong();
      sentAt = now;
      table.control.add(chunk(destination.id, LIVENESS, nonce), destination.id);
    }
  }

  /** Sends a HEARTBEAT for the upper layer. If it is lost, no error is counted. */
  public void request(LongConsumer onAnswer) {
    if (maySend()) {
      requests = requests == null ? new LinkedHashMap<>() : requests;
      if (requests.size() == MAX_REQUESTS) {
        requests.remove(requests.keySet().iterator().next());
      }
      long value = table.random.nextLong();
      requests.put(value, onAnswer);
      table.control.add(chunk(destination.id, REQUESTED, value), destination.id);
    }
  }

  /** Ends a back-off by measuring the round trip, which data that was sent again cannot do. */
  public void measureIfBackedOff(long now) {
    if (destination.path.rtt.isBackedOff() && maySend()) {
      send(now);
    }
  }

  /** Writes a probe as the whole packet, if one is due. It is outside congestion control. */
  public boolean writeProbe(PacketWriter out, ByteBuffer buffer, long now) {
    SctpPath path = destination.path;
    Probe probe = maySend() ? path.discovery.poll(now) : null;
    if (probe == null) {
      return false;
    }
    int padding = probe.size() - PACKET_SIZE;
    int length = CHUNK_SIZE + (path.policy.padChunk() ? 0 : padding);
    out.begin(buffer, probe.size());
    out.putChunkHeader(ChunkType.HEARTBEAT, 0, length);
    out.putShorts(INFO_PARAMETER, length - Tlv.HEADER);
    out.putShorts(destination.id, PROBE);
    out.putLong(probe.nonce());
    if (path.policy.padChunk()) {
      out.putChunkHeader(ChunkType.PAD, 0, padding);
    }
    out.putZeros(out.room());
    return true;
  }

  /** Writes a packet that exists to carry an IP option. Nothing depends on it or its answer. */
  public static void writeCarrier(PacketWriter out, ByteBuffer buffer) {
    out.begin(buffer, PACKET_SIZE);
    out.putChunk(chunk(0, UNTRACKED, 0));
  }

  /** The answer carries the request's value unchanged, and goes back to where that came from. */
  public static void answer(ControlQueue control, Tlv heartbeat, int source) {
    control.offer(Tlv.chunk(ChunkType.HEARTBEAT_ACK, 0, heartbeat.bytes(Tlv.HEADER)), source);
  }

  public static void onAck(DestinationTable destinations, Tlv chunk, long now) {
    Destination destination = chunk.length() < CHUNK_SIZE ? null : destinations.get(chunk.u16(8));
    if (destination != null) {
      destination.heartbeats.onAck(chunk.u16(10), chunk.i64(12), now);
    }
  }

  private void onAck(int purpose, long echoed, long now) {
    LongConsumer request =
        purpose == REQUESTED && requests != null ? requests.remove(echoed) : null;
    if (request != null) {
      request.accept(now);
    }
    SctpPath path = destination.path;
    long rtt = purpose == PROBE ? path.discovery.onProbeAcked(echoed, now) : -1;
    if (purpose == LIVENESS && sentAt != Time.NEVER && echoed == nonce) {
      rtt = now - sentAt;
      sentAt = Time.NEVER;
    }
    if (rtt < 0) {
      return;
    }
    path.sampleRtt(rtt, now);
    if (purpose == LIVENESS) {
      awaiting = false;
      timerAt = idleUntil(now, path.rtt.rto());
    }
    // While data is outstanding, only its acknowledgement clears the error counts. Otherwise a path
    // that passes HEARTBEATs and drops data would be retried for ever.

    boolean idle = !table.owner.hasUnsettledData();
    if (idle) {
      table.onPeerAlive();
    }
    if (idle || destination != table.current()) {
      table.onAlive(destination, now);
    }
  }

  private boolean maySend() {
    return !table.owner.hasSentShutdown();
  }

  /**
   * HB.interval plus an RTO, give or take half of it. The time is a multiple of a power of two, so
   * that idle associations on one clock share their wake-ups and system calls.
   */
  private long idleUntil(long now, long rto) {
    long step = Long.highestOneBit(rto / JITTER_STEPS | 1);
    long earliest = now + (interval == 0 ? TRIM_INTERVAL : interval) + rto / 2;
    return (earliest + table.random.nextLong(rto - step + 1) + step - 1) & -step;
  }

  private static byte[] chunk(int id, int purpose, long value) {
    byte[] info = ByteBuffer.allocate(12).putInt(id << 16 | purpose).putLong(value).array();
    return Tlv.chunk(ChunkType.HEARTBEAT, 0, Tlv.encode(INFO_PARAMETER, info));
  }
}
