package io.leadline.sctp.internal.tx;

import io.leadline.sctp.internal.tx.SentChunk.State;
import io.leadline.sctp.internal.util.LongHeap;
import org.jspecify.annotations.Nullable;

/**
 * The chunks above the cumulative TSN ack: by TSN in a ring, and those in flight also in the order
 * of sending. Every change of state goes through {@link #move}, which alone keeps the counts.
 */
final class Outstanding {
  /** Keeps 16-bit stream sequence numbers and gap offsets unambiguous. */
  private static final int MAX_CHUNKS = 32_767;

  private final LongHeap lost = new LongHeap();
  private SentChunk[] ring = new SentChunk[0];
  private long cumulative;
  private long nextTsn;
  private long nextOrder = 1;
  private @Nullable SentChunk oldest;
  private @Nullable SentChunk newest;
  private long inFlight;
  private long unacknowledged;
  private int gapAcked;

  Outstanding(long firstTsn) {
    cumulative = firstTsn - 1;
    nextTsn = firstTsn;
  }

  long cumulative() {
    return cumulative;
  }

  long lastTsn() {
    return nextTsn - 1;
  }

  boolean isEmpty() {
    return cumulative == lastTsn();
  }

  boolean isFull() {
    return lastTsn() - cumulative >= MAX_CHUNKS;
  }

  /** The wire bytes in flight, which the congestion window limits. */
  long inFlight() {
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
    return oldest;
  }

  @Nullable SentChunk newestInFlight() {
    return newest;
  }

  SentChunk get(long tsn) {
    return ring[(int) tsn & (ring.length - 1)];
  }

  /** Gives the next TSN to the next {@code length} bytes of a message. */
  SentChunk add(OutMessage message, int length, int wireSize) {
    if (lastTsn() - cumulative == ring.length) {
      grow();
    }
    SentChunk chunk = get(nextTsn);
    chunk.tsn = nextTsn++;
    chunk.state = State.ABANDONED; // Counted nowhere, until it is sent.
    chunk.setOwner(message);
    chunk.offset = message.offset;
    chunk.length = length;
    chunk.wireSize = wireSize;
    chunk.fragment = message.fragments++;
    chunk.nextOfMessage = 0;
    chunk.transmissions = 0;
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
    move(chunk, State.IN_FLIGHT);
    chunk.transmissions++;
    chunk.order = nextOrder++;
  }

  /** Drops the lowest chunk, which the peer has acknowledged cumulatively. */
  void removeFirst() {
    SentChunk chunk = get(++cumulative);
    move(chunk, State.ABANDONED);
    chunk.owner().firstTsn = chunk.nextOfMessage;
    chunk.setOwner(null);
  }

  /** The lowest chunk that waits to be sent again. */
  @Nullable SentChunk firstLost() {
    for (; !lost.isEmpty(); lost.pop()) {
      if (lost.peek() > cumulative && get(lost.peek()).state == State.LOST) {
        return get(lost.peek());
      }
    }
    return null;
  }

  void move(SentChunk chunk, State to) {
    if (chunk.state == State.IN_FLIGHT) {
      unlink(chunk);
    }
    count(chunk, -1);
    chunk.state = to;
    count(chunk, 1);
    if (to == State.IN_FLIGHT) {
      link(chunk);
    } else if (to == State.LOST) {
      lost.add(chunk.tsn);
    }
  }

  /** Gives back the memory of a burst that is over. */
  void trim() {
    if (isEmpty()) {
      ring = new SentChunk[0];
      lost.clear();
    }
  }

  private void count(SentChunk chunk, long sign) {
    if (chunk.state == State.IN_FLIGHT) {
      inFlight += sign * chunk.wireSize;
      unacknowledged += sign * chunk.length;
    } else if (chunk.state == State.LOST) {
      unacknowledged += sign * chunk.length;
    } else if (chunk.state == State.ACKED) {
      gapAcked += (int) sign;
    }
  }

  private void link(SentChunk chunk) {
    chunk.earlier = newest;
    if (newest == null) {
      oldest = chunk;
    } else {
      newest.later = chunk;
    }
    newest = chunk;
  }

  private void unlink(SentChunk chunk) {
    if (chunk.earlier == null) {
      oldest = chunk.later;
    } else {
      chunk.earlier.later = chunk.later;
    }
    if (chunk.later == null) {
      newest = chunk.earlier;
    } else {
      chunk.later.earlier = chunk.earlier;
    }
    chunk.earlier = null;
    chunk.later = null;
  }

  private void grow() {
    SentChunk[] larger = new SentChunk[Math.max(4, 2 * ring.length)];
    for (long tsn = cumulative + 1; tsn <= cumulative + larger.length; tsn++) {
      larger[(int) tsn & (larger.length - 1)] = tsn < nextTsn ? get(tsn) : new SentChunk();
    }
    ring = larger;
  }
}
