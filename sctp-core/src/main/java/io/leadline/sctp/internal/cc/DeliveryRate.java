package io.leadline.sctp.internal.cc;

import io.leadline.sctp.internal.util.Time;

/** Measures how fast data reaches the peer, and counts round trips by what it acknowledges. */
public final class DeliveryRate {
  /** What was known when a chunk was sent. */
  public static class Stamp {
    public long sentAt;
    private long delivered;
    private long deliveredAt;
    private long flightStartedAt;
    private boolean applicationLimited;
  }

  private final Stamp newest = new Stamp();
  private long delivered;
  private long deliveredAt;
  private long flightStartedAt;
  private long limitedUntil;
  private long roundEnd;
  private boolean acked;

  public void onSent(Stamp stamp, long inFlight, long now) {
    if (inFlight == 0) {
      flightStartedAt = now;
      deliveredAt = now;
    }
    stamp.sentAt = now;
    stamp.delivered = delivered;
    stamp.deliveredAt = deliveredAt;
    stamp.flightStartedAt = flightStartedAt;
    stamp.applicationLimited = delivered < limitedUntil;
  }

  /** There was room to send but nothing to send, so the next samples understate the path. */
  public void onApplicationLimited(long inFlight) {
    limitedUntil = delivered + inFlight + 1;
  }

  public void onAcked(Stamp stamp, int bytes) {
    delivered += bytes;
    if (!acked || stamp.sentAt >= newest.sentAt) {
      acked = true;
      newest.sentAt = stamp.sentAt;
      newest.delivered = stamp.delivered;
      newest.deliveredAt = stamp.deliveredAt;
      newest.flightStartedAt = stamp.flightStartedAt;
      newest.applicationLimited = stamp.applicationLimited;
    }
  }

  /** Ends a SACK that acknowledged something, and fills in its rate and round. */
  public void finish(AckSample ack) {
    // The longer of the two spans, since acks can bunch up but data cannot outrun its sender.
    long span = Math.max(newest.sentAt - newest.flightStartedAt, ack.now - newest.deliveredAt);
    ack.rate =
        span < ack.minimumRtt || span == 0
            ? 0
            : (double) (delivered - newest.delivered) * Time.SECOND / span;
    ack.applicationLimited = newest.applicationLimited;
    ack.startsRound = newest.delivered >= roundEnd;
    roundEnd = ack.startsRound ? delivered : roundEnd;
    deliveredAt = ack.now;
    flightStartedAt = newest.sentAt;
    acked = false;
  }
}
