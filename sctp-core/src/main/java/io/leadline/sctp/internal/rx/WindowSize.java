package io.leadline.sctp.internal.rx;

import io.leadline.sctp.internal.util.Time;

/**
 * How large the receive window is. It grows with what the reader takes in a round trip, so a fast
 * path gets what it needs and a slow reader holds little.
 */
public final class WindowSize {
  private static final int INITIAL = 512 * 1024;

  /**
   * A sender that doubles its window, or that repairs a loss, needs this many round trips' data.
   */
  private static final int ROUND_TRIPS = 4;

  /** The least time to measure over. On a shorter path, scheduling delays exceed the round trip. */
  private static final long MIN_INTERVAL = 10 * Time.MILLISECOND;

  /** Limits growth for the sake of speed. Growth that a message needs to finish is not limited. */
  long memoryLimit = Long.MAX_VALUE;

  private final int first;
  private int limit;

  private int size;
  private int recent;
  private long measuredAt;
  private long deliveredThen;
  private long deliveredAtIdleCheck;

  WindowSize(int limit) {
    this.limit = limit;

    this.first = initial(limit);
    this.size = first;
  }

  public static int initial(int limit) {
    return Math.min(INITIAL, limit);
  }

  int get() {
    return size;
  }

  /** What the reader has lately taken in a round trip. One slow round only halves it. */
  int recent() {
    return recent;
  }

  /** A window that has outgrown the new limit keeps its size until it is idle. */
  void setLimit(int bytes) {
    limit = bytes;
  }

  void measure(long delivered, long rtt, long now) {
    long interval = Math.max(rtt, MIN_INTERVAL);
    if (now - measuredAt >= interval) {
      double perInterval = (double) (delivered - deliveredThen) * interval / (now - measuredAt);
      size =
          (int)
              Math.max(
                  size, Math.min(Math.min(limit, memoryLimit), (long) (ROUND_TRIPS * perInterval)));
      recent = (int) Math.max(perInterval, recent / 2.0);
      measuredAt = now;
      deliveredThen = delivered;
    }
  }

  /** Doubles the window, so that data keeps coming while a loss is repaired. */
  void growForLoss() {
    doubleUpTo(Math.min(limit, memoryLimit));
  }

  /** Doubles a window that is too small to finish a message. False if it is at its limit. */
  boolean growForMessage() {
    return doubleUpTo(limit);
  }

  /** Returns to the first size if nothing was delivered since the last call, and says whether. */
  boolean shrinkIfIdle(long delivered) {
    boolean shrinks = delivered == deliveredAtIdleCheck && size > first;
    size = shrinks ? first : size;
    deliveredAtIdleCheck = delivered;
    return shrinks;
  }

  private boolean doubleUpTo(long most) {
    int before = size;
    size = (int) Math.max(size, Math.min(most, 2L * size));
    return size > before;
  }
}
