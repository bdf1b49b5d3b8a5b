package io.leadline.sctp.internal.datagram;

import io.leadline.sctp.internal.util.RateLimit;
import org.jspecify.annotations.Nullable;

/**
 * Limits the replies to packets whose source may be forged. One address gets at most half of them,
 * so that its flood leaves room for others. One loop owns it.
 */
public final class ReplyLimit {
  /** Addresses share these by a keyed hash, so that memory does not grow with their number. */
  private static final int BUCKET_BITS = 8;

  private final int perSecond;
  private final RateLimit all;
  private final @Nullable RateLimit[] buckets = new RateLimit[1 << BUCKET_BITS];
  private final long oddKey;
  private long withheld;

  public ReplyLimit(int perSecond, long secret) {
    this.perSecond = perSecond;
    all = new RateLimit(perSecond);
    oddKey = secret | 1;
  }

  /** Counts a reply as sent, or as withheld. */
  public boolean allows(Route to, long now) {
    RateLimit bucket = bucketOf(to);
    boolean allowed = all.hasRoom(now) && bucket.tryTake(now) && all.tryTake(now);
    withheld += allowed ? 0 : 1;
    return allowed;
  }

  /** Any thread. */
  public long withheld() {
    return withheld;
  }

  /** Takes back one that {@link #allows} has counted as sent. */
  public void giveBack(Route to) {
    all.giveBack();
    bucketOf(to).giveBack();
  }

  private RateLimit bucketOf(Route to) {
    int index = (int) ((to.host() * oddKey) >>> (Long.SIZE - BUCKET_BITS));
    RateLimit bucket = buckets[index];
    if (bucket == null) {
      bucket = new RateLimit(perSecond / 2);
      buckets[index] = bucket;
    }
    return bucket;
  }
}
