package io.leadline.pmtud;

import java.time.Duration;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.OptionalInt;

/**
 * Remembers the path MTU of recent destinations, to {@link PathMtuDiscovery#suggest} it to a new
 * connection. One thread owns an instance.
 *
 * @param <K> what names a destination, such as its IP address
 */
public final class PathMtuCache<K> {
  private record Entry(int mtu, long storedAt) {}

  private final Map<K, Entry> entries = new LinkedHashMap<>();
  private final int capacity;
  private final long lifetime;

  /** Creates a cache that drops its oldest entry when it would hold more than {@code capacity}. */
  public PathMtuCache(int capacity, Duration lifetime) {
    this.capacity = Ranges.check("capacity", capacity, 0, Integer.MAX_VALUE);
    this.lifetime =
        Ranges.check("lifetime", lifetime, Duration.ZERO, Duration.ofDays(365)).toNanos();
  }

  /** Stores the IP packet size that a finished search has found. */
  public void put(K destination, int mtu, long now) {
    entries.remove(destination);
    entries.put(destination, new Entry(mtu, now));
    Iterator<Entry> oldest = entries.values().iterator();
    while (oldest.hasNext() && (isExpired(oldest.next(), now) || entries.size() > capacity)) {
      oldest.remove();
    }
  }

  public OptionalInt get(K destination, long now) {
    Entry entry = entries.get(destination);
    return entry == null || isExpired(entry, now)
        ? OptionalInt.empty()
        : OptionalInt.of(entry.mtu());
  }

  private boolean isExpired(Entry entry, long now) {
    return now - entry.storedAt() >= lifetime;
  }
}
