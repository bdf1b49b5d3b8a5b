package io.leadline.sctp.internal.rx;

import io.leadline.sctp.CloseReason;
import io.leadline.sctp.SctpCounter;
import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.packet.AbortException;
import io.leadline.sctp.internal.packet.Cause;
import io.leadline.sctp.internal.packet.ChunkType;
import io.leadline.sctp.internal.packet.Counters;
import io.leadline.sctp.internal.packet.DataChunk;
import io.leadline.sctp.internal.packet.NegotiatedParameters;
import io.leadline.sctp.internal.packet.PacketWriter;
import io.leadline.sctp.internal.packet.Serial;
import io.leadline.sctp.internal.packet.Tlv;
import io.leadline.sctp.internal.util.Time;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Admits DATA within the window, and decides when to acknowledge it (RFC 9260, section 6.2). */
public final class DataReceiver {
  /** The least that a held message or block takes of the window, for the memory around it. */
  private static final int ENTRY_COST = 128;

  /**
   * This many entries are admitted beyond the window. A sender counts only payload against the
   * window, so it may rightly have very many tiny messages on their way.
   */
  private static final int ENTRY_SLACK = 65_536;

  private final SctpOptions options;
  private final NegotiatedParameters negotiated;
  private final boolean interleaved;
  private final long sackDelay;
  private final Consumer<byte[]> errors;
  private final DataChunk chunk = new DataChunk();
  private final ReceivedTsns tsns;
  final InboundStreams streams;
  private final WindowSize size;
  private @Nullable DeferredReset deferred;
  private @Nullable BacklogLimit backlog;
  private int streamCount;

  private boolean dataInPacket;
  private int packetsToAck = 1; // Section 5.1: the first DATA is acknowledged at once.
  private boolean sackNow;
  private long sackAt = Time.NEVER;
  private int advertised;

  public long duplicates;
  public long dropped;

  /**
   * Creates the receiving side.
   *
   * @param errors takes error causes to report to the peer
   */
  public DataReceiver(
      SctpOptions options,
      NegotiatedParameters negotiated,
      BlockPool pool,
      Counters counters,
      Consumer<byte[]> errors) {
    this.options = options;
    this.negotiated = negotiated;
    this.interleaved = negotiated.interleaving();
    this.sackDelay = options.sackDelay().toNanos();
    chunk.secondFsn = negotiated.secondFsn();
    this.errors = errors;
    this.tsns = new ReceivedTsns(Serial.first(negotiated.peer().tsn()) - 1);
    this.streams = new InboundStreams(options, negotiated, pool, counters);
    this.size = new WindowSize(options.receiveWindow());
    this.streamCount = negotiated.inboundStreams();
    this.advertised = negotiated.local().window();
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
      return;
    }
    boolean unordered = chunk.has(DataChunk.UNORDERED);
    streams.counters.add(
        unordered ? SctpCounter.UNORDERED_CHUNKS_RECEIVED : SctpCounter.ORDERED_CHUNKS_RECEIVED, 1);
    if (!tsns.canAdd(tsn) || !hasRoomFor(tsn)) {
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
    // If this skip completes a deferred reset, the reset is done first, because the sequence
    // numbers listed here may be those that follow it.
    finishReset();
    streams.onCumulativeTsn(tsn);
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
    followCumulativeTsn();
    size.measure(streams.delivery.bytesDelivered, rtt, now);
    if (tsns.hasGaps() && !streams.delivery.hasReady() && window() < size.get() / 2) {
      size.growForLoss(); // A gap is filling the window, not a slow reader.
    }
    sackNow |= ++packetsToAck >= 2;
    sackAt = Math.min(sackAt, now + sackDelay);
    return true;
  }

  /** After a packet with DATA, which was read from a socket that was so full, from 0 to 1. */
  public void onSocketFill(double fill, int packetSize, long leastRtt, long now) {
    if (backlog == null && fill >= BacklogLimit.ONSET) {
      backlog = new BacklogLimit();
    }
    if (backlog != null) {
      // The sender may have no room for the second packet that a SACK would wait for.
      sackNow |= advertised < 3 * packetSize;
      backlog = backlog.onPacket(packetSize, fill, size.recent(), leastRtt, now) ? backlog : null;
    }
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

  public void writeSack(PacketWriter out, int room, long now) {
    // A window update goes twice, since a sender that misses it may wait for a minute.
    sackAt = windowHasOpened() ? now + sackDelay : Time.NEVER;
    advertised = window();
    tsns.writeSack(out, advertised, room);
    packetsToAck = 0;
    sackNow = false;
  }

  public int window() {
    long used = Math.max(heldBytes(), (long) ENTRY_COST * entries());
    long room = Math.min(size.get() - used, size.memoryLimit - messageMemory());
    return (int) Math.max(0, Math.min(room, backlogLimit()));
  }

  private int backlogLimit() {
    return backlog == null ? Integer.MAX_VALUE : backlog.get();
  }

  /** Closes the window when whole messages take {@code bytes}. One that is unfinished may go on. */
  public void limitMemory(long bytes) {
    size.memoryLimit = bytes;
  }

  public void setWindowLimit(int bytes) {
    size.setLimit(bytes);
  }

  /** The part of {@link #memory} that is for whole messages and those that a reset holds back. */
  public long messageMemory() {
    return streams.delivery.bytes
        + (deferred == null ? 0 : deferred.heldBytes)
        + 2L * ENTRY_COST * (entries() - streams.reassembly.blocks);
  }

  /** About how many bytes of memory the receiving side holds. */
  public long memory() {
    return messageMemory()
        + streams.delivery.streams.memory()
        + streams.reassembly.capacity
        + 2L * ENTRY_COST * streams.reassembly.blocks
        + tsns.memory();
  }

  public int cumulativeTsn() {
    return (int) tsns.cumulative();
  }

  public DeliveryQueue delivery() {
    return streams.delivery;
  }

  public int streamCount() {
    return streamCount;
  }

  /** Gives back memory and window, if nothing has come for a while. */
  public void trim() {
    if (heldBytes() == 0 && size.shrinkIfIdle(streams.delivery.bytesDelivered)) {
      sackNow = true;
    }
    backlog = null;
    streams.delivery.trim();
    streams.reassembly.trim();
  }

  /** Drops all that can no longer be delivered. What is ready stays. */
  public void close() {
    deferred = null;
    streams.close();
  }

  /**
   * The bytes that count against the window. Fragments do not count up to the largest message's
   * size, so that a message may be larger than the window.
   */
  private long heldBytes() {
    return streams.delivery.bytes
        + Math.max(0, streams.reassembly.bytes - options.maxMessageSize())
        + (deferred == null ? 0 : deferred.heldBytes);
  }

  private int entries() {
    return streams.delivery.entries
        + streams.reassembly.blocks
        + (deferred == null ? 0 : deferred.held.size());
  }

  private boolean hasRoomFor(long tsn) {
    boolean next = tsn == tsns.cumulative() + 1;
    // When memory is short, only what the reader is waiting for gets in. The peer repeats the rest.
    long memory = next && tsns.hasGaps() ? messageMemory() / 2 : messageMemory();
    if (memory >= size.memoryLimit && (!next || streams.delivery.hasReady())) {
      return false;
    } else if (isWithin(1, 0)) {
      return true;
    }
    // This side never drops acknowledged data to make room, so the chunk that fills the first gap
    // may exceed the window. The extra covers data that was already on its way, and one large
    // message that became whole behind the gap.
    if (next && tsns.hasGaps() && isWithin(2, options.maxMessageSize())) {
      return true;
    }
    // Earlier chunks of this packet may have let messages through.
    followCumulativeTsn();
    if (next && !streams.delivery.hasReady()) {
      if (isWithin(1, 0) || size.growForMessage()) {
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

  /** Whether the window has grown enough to be worth a SACK to a waiting sender (section 6.2). */
  private boolean windowHasOpened() {
    long full = Math.min(Math.min(size.get(), size.memoryLimit), backlogLimit());
    return advertised < full / 2 && window() - advertised >= full / 4;
  }

  private void followCumulativeTsn() {
    finishReset();
    if (negotiated.partialReliability()) {
      streams.onCumulativeTsn(tsns.cumulative());
    }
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
