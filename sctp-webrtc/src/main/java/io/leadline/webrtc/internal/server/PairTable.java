package io.leadline.webrtc.internal.server;

import io.leadline.udp.internal.socket.Route;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Finds the pair of a datagram's route, without allocating. */
final class PairTable {
  /** Comparable, so that addresses chosen to collide cost a logarithm. */
  private static final class Key implements Comparable<Key> {
    private static final Comparator<Route> ORDER =
        Comparator.<Route>comparingLong(route -> route.remoteLow)
            .thenComparingInt(route -> route.remotePort)
            .thenComparingLong(route -> route.remoteHigh)
            .thenComparingInt(route -> route.scope)
            .thenComparingLong(route -> route.localLow)
            .thenComparingLong(route -> route.localHigh);

    Route route;

    Key(Route route) {
      this.route = route;
    }

    @Override
    public int compareTo(Key other) {
      return ORDER.compare(route, other.route);
    }

    @Override
    public boolean equals(@Nullable Object other) {
      return other instanceof Key that
          && route.sameRemote(that.route)
          && route.sameLocal(that.route);
    }

    @Override
    public int hashCode() {
      return 65_599 * Long.hashCode(31 * route.remoteHigh + route.remoteLow) + route.remotePort;
    }
  }

  private final Map<Key, Pair> pairs = new HashMap<>();
  private final Key probe = new Key(new Route());

  @Nullable Pair find(Route route) {
    probe.route = route;
    return pairs.get(probe);
  }

  /** Takes the place of any other pair on that route. */
  void put(Pair pair) {
    pairs.put(new Key(pair.route), pair);
  }

  void remove(Pair pair) {
    pairs.remove(new Key(pair.route), pair);
  }
}
