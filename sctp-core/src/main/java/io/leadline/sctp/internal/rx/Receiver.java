package io.leadline.sctp.internal.rx;

import io.leadline.sctp.CloseReason;
import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.packet.AbortException;
import io.leadline.sctp.internal.packet.Agreement;
import io.leadline.sctp.internal.packet.Cause;
import io.leadline.sctp.internal.packet.ChunkType;
import io.leadline.sctp.internal.packet.DataChunk;
import io.leadline.sctp.internal.packet.PacketWriter;
import io.leadline.sctp.internal.packet.Serial;
import io.leadline.sctp.internal.packet.Tlv;
import io.leadline.sctp.internal.util.Time;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Admits DATA within the window, and decides when to acknowledge it (RFC 9260, section 6.2). */
public final class Receiver {
  /** The least that a held message or block takes of the window, for the memory around it. */
  private static final int ENTRY_COST = 128;

  /** Tiny messages that a sender, which counts payload alone, may have on their way. */
  private static final int ENTRY_SLACK = 65_536;

  private final SctpOptions options;
  private final Agreement agreement;
  private final boolean interleaved;
  private final long sackDelay;
  private final Consumer<byte[]> errors;
  private final DataChunk chunk = new DataChunk();
  private final ReceivedTsns tsns;
  private final Streams streams;
  private final WindowSize size;
  private @Nullable DeferredReset deferred;
  private int streamCount;

  private boolean dataInPacket;
  private int packetsToAck = 1; // Section 5.1: the first DATA is acknowledged at once.
  private boolean sackNow;
  private long sackAt = Time.NEVER;
  private int advertised;
  private long duplicates;
  private long dropped;

  /**
   * Creates the receiving side.
   *
   * @param errors takes error causes to report to the peer
   */
  public Receiver(
      SctpOptions options, Agreement agreement, BlockPool pool, Consumer<byte[]> errors) {
    this.options = options;
    this.agreement = agreement;
    this.interleaved = agreement.interleaving();
    this.sackDelay = options.sackDelay().toNanos();
    this.errors = errors;
    this.tsns = new ReceivedTsns(Serial.first(agreement.peer().tsn()) - 1);
    this.streams = new Streams(options, interleaved, pool);
    this.size = new WindowSize(options.receiveWindow());
    this.streamCount = agreement.inboundStreams();
    this.advertised = agreement.local().window();
  }

  public void onData(Tlv raw) {
    if ((raw.chunkType() == ChunkType.I_DATA) != interleaved) {
      throw AbortException.violation("DATA and I-DATA do not follow what was negotiated");
    } else if (raw.length() < DataChunk.headerSize(interleaved)) {
      throw AbortException.violation("a DATA chunk is shorter than its header");
    }
    chunk.read(raw, interleaved);
    if (chunk.length == 0) {
      throw AbortException.violation(
          "a DATA chunk is empty", Cause.NO_USER_DATA.encode(Tlv.ints(chunk.tsn)));
    }
    long tsn = Serial.nearest(chunk.tsn, tsns.cumulative());
    dataInPacket = true;
    // Section 6.7: opening, widening or filling a gap is acknowledged at once.
    sackNow |= chunk.has(DataChunk.IMMEDIATE) || tsns.hasGaps() || tsn != tsns.cumulative() + 1;
    if (tsns.contains(tsn)) {
      duplicates++;
      tsns.addDuplicate(chunk.tsn);
    } else if (!tsns.canAdd(tsn) || !hasRoomFor(tsn)) {
      dropped++;
      sackNow = true;
    } else {
      tsns.add(tsn);
      if (chunk.stream >= streamCount) {
        dropped++; // Section 6.5: acknowledged, reported and discarded.
        errors.accept(Cause.INVALID_STREAM.encode(Tlv.ints(chunk.stream << 16)));
      } else if (deferred == null || !deferred.hold(chunk, tsn)) {
        streams.add(chunk, tsn);
      }
    }
  }

  /** Takes FORWARD TSN (RFC 3758, section 3.6) or I-FORWARD-TSN (RFC 8260, section 2.3.1). */
  public void onForwardTsn(Tlv raw) {
    if ((raw.chunkType() == ChunkType.I_FORWARD_TSN) != interleaved || raw.length() < 8) {
      throw AbortException.violation("a FORWARD TSN is too short or of the wrong kind");
    }
    long tsn = Serial.nearest(raw.i32(4), tsns.cumulative());
    dataInPacket = true;
    sackNow = true;
    if (tsn <= tsns.cumulative()) {
      return;
    }
    tsns.advanceTo(tsn);
    int step = interleaved ? 8 : 4;
    for (int at = 8; at + step <= raw.length(); at += step) {
      if (raw.u16(at) < streamCount) {
        boolean unordered = interleaved && (raw.u16(at + 2) & 1) != 0;
        streams.skip(raw.u16(at), unordered, interleaved ? raw.i32(at + 4) : raw.u16(at + 2));
      }
    }
  }

  /** Ends a packet, and returns whether it had DATA or a FORWARD TSN. */
  public boolean onPacketEnd(long rtt, long now) {
    if (!dataInPacket) {
      return false;
    }
    dataInPacket = false;
    finishReset();
    if (agreement.partialReliability()) {
      streams.onCumulativeTsn(tsns.cumulative());
    }
    size.measure(streams.inbox.bytesDelivered(), rtt, now);
    if (tsns.hasGaps() && !streams.inbox.hasReady() && window() < size.get() / 2) {
      size.growForLoss(); // It is loss that holds the data back, not the reader.
    }
    sackNow |= ++packetsToAck >= 2;
    sackAt = Math.min(sackAt, now + sackDelay);
    return true;
  }

  /** Resets streams once all up to {@code lastTsn} has come; see {@link #isResetting}. */
  public void resetStreams(int lastTsn, List<Integer> ids) {
    deferred = new DeferredReset(Serial.nearest(lastTsn, tsns.cumulative()), ids);
    sackNow = true;
    finishReset();
  }

  public boolean isResetting() {
    return deferred != null;
  }

  /** Adds incoming streams, if the options allow as many. */
  public boolean addStreams(int count) {
    boolean allowed = streamCount + count <= options.maxInboundStreams();
    streamCount += allowed ? count : 0;
    return allowed;
  }

  /** When a SACK must go; it may go sooner with other chunks. */
  public long sackDeadline() {
    return sackNow || windowHasOpened() ? 0 : sackAt;
  }

  public void writeSack(PacketWriter out, int room) {
    advertised = window();
    tsns.writeSack(out, advertised, room);
    packetsToAck = 0;
    sackNow = false;
    sackAt = Time.NEVER;
  }

  public int window() {
    long used = Math.max(heldBytes(), (long) ENTRY_COST * entries());
    return (int) Math.max(0, size.get() - used);
  }

  /** Lets the window grow past {@code bytes} only where a message could not finish otherwise. */
  public void limitWindowGrowth(long bytes) {
    size.limitGrowth(bytes);
  }

  /** About the bytes that it holds. */
  public long memory() {
    DeferredReset reset = deferred;
    return streams.inbox.bytes()
        + streams.inbox.streamMemory()
        + streams.reassembly().memory()
        + (reset == null ? 0 : reset.heldBytes())
        + 2L * ENTRY_COST * entries()
        + tsns.memory();
  }

  public int cumulativeTsn() {
    return (int) tsns.cumulative();
  }

  public Inbox inbox() {
    return streams.inbox;
  }

  public int streamCount() {
    return streamCount;
  }

  public long duplicates() {
    return duplicates;
  }

  public long dropped() {
    return dropped;
  }

  /** Gives back memory and window, if nothing has come for a while. */
  public void trim() {
    if (heldBytes() == 0 && size.shrinkIfIdle(streams.inbox.bytesDelivered())) {
      sackNow = true;
    }
    streams.inbox.trim();
    streams.reassembly().trim();
  }

  /** Drops all that can no longer be delivered. What is ready stays. */
  public void close() {
    deferred = null;
    streams.close();
  }

  /** Fragments up to one message's worth are free, so a message may exceed the window. */
  private long heldBytes() {
    DeferredReset reset = deferred;
    return streams.inbox.bytes()
        + Math.max(0, streams.reassembly().bytes() - options.maxMessageSize())
        + (reset == null ? 0 : reset.heldBytes());
  }

  private int entries() {
    DeferredReset reset = deferred;
    return streams.inbox.entries()
        + streams.reassembly().blocks()
        + (reset == null ? 0 : reset.held.size());
  }

  private boolean hasRoomFor(long tsn) {
    if (isWithin(1, 0)) {
      return true;
    }
    // Nothing acknowledged is ever taken back, so the chunk that unblocks the rest gets extra room:
    // for what was on its way, and for a large message that became whole behind the gap.
    boolean next = tsn == tsns.cumulative() + 1;
    if (next && tsns.hasGaps() && isWithin(2, options.maxMessageSize())) {
      return true;
    } else if (next && !streams.inbox.hasReady()) {
      if (size.growForMessage()) {
        return true;
      }
      throw AbortException.of(
          CloseReason.Kind.LIMIT_EXCEEDED, "the receive window is full of unfinished messages");
    }
    return false;
  }

  private boolean isWithin(long windows, int extraBytes) {
    return heldBytes() < windows * size.get() + extraBytes
        && entries() < windows * (size.get() / ENTRY_COST + ENTRY_SLACK);
  }

  /** Tells a sender that may be waiting, but only of a worthwhile change (section 6.2). */
  private boolean windowHasOpened() {
    int full = size.get();
    return advertised < full / 2 && window() - advertised >= full / 4;
  }

  private void finishReset() {
    DeferredReset reset = deferred;
    if (reset != null && reset.lastTsn <= tsns.cumulative()) {
      deferred = null;
      streams.reset(reset.streams);
      for (DataChunk held : reset.held) {
        streams.add(held, Serial.nearest(held.tsn, reset.lastTsn));
      }
    }
  }
}
