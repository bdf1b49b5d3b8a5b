package io.leadline.sctp.internal.rx;

import io.leadline.sctp.internal.util.Time;

/**
 * Narrows the window that one association offers while the socket that it is read from is close to
 * overflowing. The windows of a crowd add up to far more than a socket holds, and must, since on
 * long paths their data is in flight. So only what really waits in the socket counts.
 *
 * <p>Each packet moves the limit by a part of its own size: down if the socket is fuller than it
 * should be, and up if it is emptier. So the heaviest senders give up most, with no state that they
 * share, and a window that has been offered is not taken back once the limit has begun to bind.
 */
final class BacklogLimit {
  /** A socket this full starts the limit. Linux overstates by up to a quarter, as it frees late. */
  static final double ONSET = 0.75;

  private static final double TARGET = 0.625;

  /**
   * From here on all windows shrink. A round trip that was measured in a crowd may be far too long.
   */
  private static final double CRITICAL = 0.85;

  /** The least window of RFC 9260, section 6. */
  private static final int LEAST = 1500;

  /** What a sender may add to its recent rate. A chat needs no more. */
  private static final int ROOM = 8192;

  /**
   * A window that carries little more than so many bytes a second grows faster. That evens out the
   * rates of short and long paths, and lets a narrow window catch up with wide ones.
   */
  private static final double EVEN_RATE = 15_000;

  private static final long SHORT_PATH = 10 * Time.MILLISECOND;
  private static final long LIFETIME = Time.SECOND;

  private double bytes = Integer.MAX_VALUE;
  private long backloggedAt;

  int get() {
    return (int) bytes;
  }

  /**
   * Takes a packet with DATA, and returns whether the limit is still needed.
   *
   * @param recent about what the association has lately received in a round trip
   */
  boolean onPacket(int size, double fill, int recent, long leastRtt, long now) {
    if (fill >= ONSET) {
      bytes = Math.min(bytes, 2.0 * recent + ROOM);
    }
    backloggedAt = fill >= TARGET ? now : backloggedAt;
    double even = EVEN_RATE * Math.max(SHORT_PATH, leastRtt) / Time.SECOND;
    double boost = Math.max(0, Math.min(CRITICAL - Math.max(TARGET, fill), even / bytes));
    bytes = Math.max(LEAST, bytes + size * (TARGET - fill + boost));
    return now - backloggedAt < LIFETIME;
  }
}
