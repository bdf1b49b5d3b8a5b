package io.leadline.udp.internal.loop;

import java.util.concurrent.atomic.AtomicLong;

/**
 * Counts the datagrams that wait in one queue, outside any association's memory. All such queues
 * share a sixteenth of the heap. Each may hold as much of that as is still free, so a flooded queue
 * leaves room for the others. Any thread may use it.
 */
public final class QueueLimit {
  /** The same as an endpoint's default socket buffer. */
  private static final int MOST = 4 << 20;

  private static final AtomicLong FREE = new AtomicLong(Runtime.getRuntime().maxMemory() / 16);

  /** What it may hold however full the others are. */
  private final int least;

  /** The objects around a datagram. It makes empty ones count too. */
  private final int overhead;

  private int bytes;
  private boolean closed;

  private QueueLimit(int least, int overhead) {
    this.least = least;
    this.overhead = overhead;
  }

  /** For the tasks that bring many peers' datagrams to a loop. It always has room for a batch. */
  public static QueueLimit ofLoop() {
    return new QueueLimit(128 << 10, 256);
  }

  /** For one peer's queue. It always has room for a datagram of an ordinary size. */
  public static QueueLimit ofPeer() {
    return new QueueLimit(2304, 64);
  }

  public synchronized boolean tryTake(int size) {
    return tryReplace(bytes + size + overhead);
  }

  /** For a queue of one buffer, which is now of this size. */
  public synchronized boolean tryReplace(int after) {
    boolean fits = !closed && after <= MOST && (after <= least || after <= FREE.get());
    if (fits) {
      setBytes(after);
    }
    return fits;
  }

  public synchronized void release(int size) {
    if (!closed) {
      setBytes(bytes - size - overhead);
    }
  }

  /** Releases everything, and takes no more. */
  public synchronized void close() {
    closed = true;
    setBytes(0);
  }

  private void setBytes(int after) {
    FREE.addAndGet(bytes - after);
    bytes = after;
  }
}
