package io.leadline.sctp.internal.host;

import io.leadline.pmtud.PathMtuCache;
import java.net.InetAddress;
import java.util.OptionalInt;

/** What an endpoint remembers of the path MTU to one destination. On the loop only. */
public interface PathMemory {
  /** Remembers nothing. */
  PathMemory NONE =
      new PathMemory() {
        @Override
        public OptionalInt recall(long now) {
          return OptionalInt.empty();
        }

        @Override
        public void store(int mtu, long now) {}
      };

  /** One destination's entry in a cache. */
  static PathMemory of(PathMtuCache<InetAddress> cache, InetAddress destination) {
    return new PathMemory() {
      @Override
      public OptionalInt recall(long now) {
        return cache.get(destination, now);
      }

      @Override
      public void store(int mtu, long now) {
        cache.put(destination, mtu, now);
      }
    };
  }

  /** The IP packet size that a recent search found. */
  OptionalInt recall(long now);

  void store(int mtu, long now);
}
