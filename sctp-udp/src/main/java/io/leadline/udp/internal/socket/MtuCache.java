package io.leadline.udp.internal.socket;

import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;
import java.util.function.ToIntFunction;

/** Remembers MTUs briefly. It forgets everything at once, when it is full or old. */
final class MtuCache<K> {
  static final int MAX_ENTRIES = 256;
  static final long LIFETIME_NANOS = TimeUnit.SECONDS.toNanos(2);

  private final Map<K, Integer> mtus = new HashMap<>();
  private final LongSupplier clock;
  private long clearedAt;

  MtuCache(LongSupplier clock) {
    this.clock = clock;
    this.clearedAt = clock.getAsLong();
  }

  int get(K key, ToIntFunction<K> lookup) {
    if (clock.getAsLong() - clearedAt >= LIFETIME_NANOS) {
      clear();
    }
    Integer mtu = mtus.get(key);
    if (mtu == null) {
      if (mtus.size() == MAX_ENTRIES) {
        clear();
      }
      mtu = lookup.applyAsInt(key);
      mtus.put(key, mtu);
    }
    return mtu;
  }

  void clear() {
    mtus.clear();
    clearedAt = clock.getAsLong();
  }
}
