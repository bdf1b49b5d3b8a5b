package io.leadline.sctp.internal.util;

/** Allows so many events a second, and as many at once after a quiet second. */
public final class RateLimit {
  private final long cost;

  /** When the events so far will have been paid for. */
  private long paidAt = Long.MIN_VALUE;

  public RateLimit(int perSecond) {
    cost = Time.SECOND / perSecond;
  }

  public boolean hasRoom(long now) {
    return paidAt + cost <= now + Time.SECOND;
  }

  /** Counts an event, if there is room for it. */
  public boolean tryTake(long now) {
    boolean room = hasRoom(now);
    if (room) {
      paidAt = Math.max(paidAt, now) + cost;
    }
    return room;
  }

  /** Takes back an event that was counted. */
  public void giveBack() {
    paidAt -= cost;
  }
}
