package io.leadline.sctp.internal.tx;

import static java.util.Objects.requireNonNull;

import io.leadline.sctp.internal.tx.SentChunk.ChunkState;
import java.util.BitSet;
import org.jspecify.annotations.Nullable;

/**
 * The chunks above the cumulative TSN ack: by TSN in a ring, and those in flight also in the order
 * of sending. Every change of state goes through {@link #move}, which alone keeps the counts.
 */
public final class OutstandingChunks {
  /** Keeps 16-bit stream sequence numbers and gap offsets unambiguous. */
  private static final int MAX_CHUNKS = 32_767;

  /** What a chunk counts against the byte limit besides its payload, for the memory around it. */
  private static final int CHUNK_OVERHEAD = 128;

  /** The places in the ring of the chunks that wait to be sent again. */
  private BitSet lost = new BitSet(0);

  private SentChunk[] ring = new SentChunk[0];

  /** The message of each chunk in the ring. */
  private @Nullable OutMessage[] owners = new OutMessage[0];

  /** The messages that were given up, and still have a chunk in the ring. */
  int abandonedMessages;

  private long cumulative;
  private long nextTsn;
  private long nextOrder = 1;
  private long oldest;
  private long newest;
  private long inFlight;
  private long unacknowledged;
  private int gapAcked;
  private int lostChunks;
  private long bytes;
  private long maxBytes = Long.MAX_VALUE;

  OutstandingChunks(long firstTsn) {
    cumulative = firstTsn - 1;
    nextTsn = firstTsn;
  }

  public long cumulative() {
    return cumulative;
  }

  public long lastTsn() {
    return nextTsn - 1;
  }

  boolean isEmpty() {
    return cumulative == lastTsn();
  }

  /**
   * About the bytes of the ring, which keeps its size until it is trimmed, and of what it skips.
   */
  long memory() {
    return 112L * ring.length + (long) DataSender.MESSAGE_OVERHEAD * abandonedMessages;
  }

  /** Holds new data back while about this many bytes await the cumulative ack. */
  public void limit(long newMaxBytes) {
    maxBytes = newMaxBytes;
  }

  /** What the chunks count against that limit. */
  long bytes() {
    return bytes;
  }

  boolean isFull() {
    return lastTsn() - cumulative >= MAX_CHUNKS || bytes >= maxBytes;
  }

  /** The wire bytes in flight, which the congestion window limits. */
  public long inFlight() {
    return inFlight;
  }

  /** The payload bytes in flight or lost, which the peer's window limits. */
  long unacknowledged() {
    return unacknowledged;
  }

  int gapAcked() {
    return gapAcked;
  }

  @Nullable SentChunk oldestInFlight() {
    return find(oldest);
  }

  @Nullable SentChunk newestInFlight() {
    return find(newest);
  }

  /** The chunk in flight that was sent just before this one. */
  @Nullable SentChunk earlier(SentChunk chunk) {
    return find(chunk.earlier);
  }

  @Nullable SentChunk later(SentChunk chunk) {
    return find(chunk.later);
  }

  OutMessage owner(long tsn) {
    return requireNonNull(owners[slotOf(tsn)]);
  }

  SentChunk get(long tsn) {
    return ring[slotOf(tsn)];
  }

  /** Gives the next TSN to the next {@code length} bytes of a message. */
  SentChunk add(OutMessage message, int length, int wireSize) {
    if (lastTsn() - cumulative == ring.length) {
      grow();
    }
    SentChunk chunk = get(nextTsn);
    chunk.tsn = nextTsn++;
    chunk.setState(ChunkState.ABANDONED); // Counted nowhere, until it is sent.
    owners[slotOf(chunk.tsn)] = message;
    chunk.endsMessage = length == message.remaining();
    chunk.offset = message.offset;
    chunk.length = length;
    chunk.wireSize = wireSize;
    chunk.fragment = message.fragments++;
    chunk.nextOfMessage = 0;
    chunk.transmissions = 0;
    bytes += memoryOf(chunk);
    if (message.firstTsn == 0) {
      message.firstTsn = chunk.tsn;
    } else {
      get(message.lastTsn).nextOfMessage = chunk.tsn;
    }
    message.lastTsn = chunk.tsn;
    message.stream.lastTsn = chunk.tsn;
    return chunk;
  }

  void onSent(SentChunk chunk) {
    move(chunk, ChunkState.IN_FLIGHT);
    chunk.transmissions++;
    chunk.order = nextOrder++;
  }

  /** Drops the lowest chunk, which the peer has acknowledged cumulatively. */
  void removeFirst() {
    SentChunk chunk = get(++cumulative);
    move(chunk, ChunkState.ABANDONED);
    bytes -= memoryOf(chunk);
    OutMessage owner = owner(chunk.tsn);
    owner.firstTsn = chunk.nextOfMessage;
    abandonedMessages -= owner.abandoned && owner.firstTsn == 0 ? 1 : 0;
    owners[slotOf(chunk.tsn)] = null;
  }

  /** The lowest chunk that waits to be sent again. */
  @Nullable SentChunk firstLost() {
    if (lostChunks == 0) {
      return null;
    }
    int slot = lost.nextSetBit(slotOf(cumulative + 1));
    return ring[slot < 0 ? lost.nextSetBit(0) : slot];
  }

  void move(SentChunk chunk, ChunkState to) {
    if (chunk.state() == ChunkState.IN_FLIGHT) {
      unlink(chunk);
    }
    count(chunk, -1);
    chunk.setState(to);
    count(chunk, 1);
    if (to == ChunkState.IN_FLIGHT) {
      link(chunk);
    }
  }

  /** Gives back the memory of a burst that is over. */
  public void trim() {
    if (isEmpty() && ring.length > 0) {
      ring = new SentChunk[0];
      owners = new OutMessage[0];
      lost = new BitSet(0);
    }
  }

  private static int memoryOf(SentChunk chunk) {
    return chunk.length + CHUNK_OVERHEAD + (chunk.endsMessage ? DataSender.MESSAGE_OVERHEAD : 0);
  }

  private void count(SentChunk chunk, long sign) {
    if (chunk.state() == ChunkState.IN_FLIGHT) {
      inFlight += sign * chunk.wireSize;
      unacknowledged += sign * chunk.length;
    } else if (chunk.state() == ChunkState.LOST) {
      unacknowledged += sign * chunk.length;
      lost.set(slotOf(chunk.tsn), sign > 0);
      lostChunks += (int) sign;
    } else if (chunk.state() == ChunkState.ACKED) {
      gapAcked += (int) sign;
    }
  }

  private int slotOf(long tsn) {
    return (int) tsn & (ring.length - 1);
  }

  private @Nullable SentChunk find(long tsn) {
    return tsn == 0 ? null : get(tsn);
  }

  private void link(SentChunk chunk) {
    chunk.earlier = newest;
    chunk.later = 0;
    if (newest == 0) {
      oldest = chunk.tsn;
    } else {
      get(newest).later = chunk.tsn;
    }
    newest = chunk.tsn;
  }

  private void unlink(SentChunk chunk) {
    if (chunk.earlier == 0) {
      oldest = chunk.later;
    } else {
      get(chunk.earlier).later = chunk.later;
    }
    if (chunk.later == 0) {
      newest = chunk.earlier;
    } else {
      get(chunk.later).earlier = chunk.earlier;
    }
  }

  private void grow() {
    SentChunk[] larger = new SentChunk[Math.max(4, 2 * ring.length)];
    @Nullable OutMessage[] theirOwners = new OutMessage[larger.length];
    lost.clear();
    for (long tsn = cumulative + 1; tsn <= cumulative + larger.length; tsn++) {
      int slot = (int) tsn & (larger.length - 1);
      larger[slot] = tsn < nextTsn ? get(tsn) : new SentChunk();
      theirOwners[slot] = tsn < nextTsn ? owner(tsn) : null;
      lost.set(slot, larger[slot].state() == ChunkState.LOST);
    }
    ring = larger;
    owners = theirOwners;
  }
}
