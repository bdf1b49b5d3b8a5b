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

  /** On a shorter path the delays that matter are those of the two processes. */
  private static final long MIN_INTERVAL = 10 * Time.MILLISECOND;

  private final int limit;
  private int size;
  private long measuredAt;
  private long deliveredThen;
  private long deliveredAtIdleCheck;

  WindowSize(int limit) {
    this.limit = limit;
    this.size = initial(limit);
  }

  public static int initial(int limit) {
    return Math.min(INITIAL, limit);
  }

  int get() {
    return size;
  }

  void measure(long delivered, long rtt, long now) {
    long interval = Math.max(rtt, MIN_INTERVAL);
    if (now - measuredAt >= interval) {
      double perInterval = (double) (delivered - deliveredThen) * interval / (now - measuredAt);
      size = (int) Math.max(size, Math.min(limit, ROUND_TRIPS * perInterval));
      measuredAt = now;
      deliveredThen = delivered;
    }
  }

  /** Doubles the window, and returns false if it is at its limit already. */
  boolean grow() {
    int before = size;
    size = (int) Math.min(limit, 2L * size);
    return size > before;
  }

  /** Returns to the first size if nothing was delivered since the last call, and says whether. */
  boolean shrinkIfIdle(long delivered) {
    boolean shrinks = delivered == deliveredAtIdleCheck && size > initial(limit);
    size = shrinks ? initial(limit) : size;
    deliveredAtIdleCheck = delivered;
    return shrinks;
  }
}
