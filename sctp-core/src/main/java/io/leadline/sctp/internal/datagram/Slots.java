package io.leadline.sctp.internal.datagram;

import java.util.HashMap;
import java.util.Map;

/**
 * Counts associations or handshakes against their limit. One address may take three quarters of
 * them. The last quarter is kept for addresses that have less than a sixty-fourth. Any thread may
 * use it.
 */
public final class Slots {
  /** In place of a {@link Route#host}, for what this side begins. It is subject to no share. */
  public static final long OWN = 0;

  private final int limit;
  private final Map<Long, Integer> byHost = new HashMap<>();
  private int taken;

  public Slots(int limit) {
    this.limit = limit;
  }

  public int limit() {
    return limit;
  }

  public synchronized int taken() {
    return taken;
  }

  public synchronized boolean hasRoom(long host) {
    return taken < limit
        && (taken < limit - limit / 4
            || host == OWN
            || byHost.getOrDefault(host, 0) < Math.max(1, limit / 64));
  }

  public synchronized boolean tryTake(long host) {
    boolean room = hasRoom(host);
    if (room) {
      take(host);
    }
    return room;
  }

  /** Takes a slot even past the limit. */
  public synchronized void take(long host) {
    taken++;
    byHost.merge(host, 1, Integer::sum);
  }

  public synchronized void release(long host) {
    taken--;
    byHost.computeIfPresent(host, (key, count) -> count == 1 ? null : count - 1);
  }
}
