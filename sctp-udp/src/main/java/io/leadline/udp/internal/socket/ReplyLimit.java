package io.leadline.udp.internal.socket;

import io.leadline.sctp.internal.RateLimit;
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
    // An IPv6 host may have a whole /64.
    long host = to.remoteHigh != 0 ? to.remoteHigh : to.remoteLow;
    int index = (int) ((host * oddKey) >>> (Long.SIZE - BUCKET_BITS));
    RateLimit bucket = buckets[index];
    if (bucket == null) {
      bucket = new RateLimit(perSecond / 2);
      buckets[index] = bucket;
    }
    boolean allowed = all.hasRoom(now) && bucket.tryTake(now) && all.tryTake(now);
    withheld += allowed ? 0 : 1;
    return allowed;
  }

  /** Any thread. */
  public long withheld() {
    return withheld;
  }
}
