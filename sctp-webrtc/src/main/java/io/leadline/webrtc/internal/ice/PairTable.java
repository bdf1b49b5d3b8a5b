package io.leadline.webrtc.internal.ice;

import io.leadline.sctp.internal.datagram.DatagramPort;
import io.leadline.sctp.internal.datagram.Route;
import java.util.Comparator;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** Finds the pair of a datagram's route, without allocating. Any thread may use it. */
final class PairTable {
  /** Comparable, so that the map stays fast when a peer picks addresses with equal hashes. */
  static final class Key implements Comparable<Key> {
    private static final Comparator<Route> ORDER =
        Comparator.<Route>comparingLong(route -> route.remoteLow)
            .thenComparingInt(route -> route.remotePort)
            .thenComparingLong(route -> route.remoteHigh)
            .thenComparingInt(route -> route.scope)
            .thenComparingLong(route -> route.localLow)
            .thenComparingLong(route -> route.localHigh);

    Route route;

    /** The TURN allocation or TCP connection; null for the UDP port, whichever of its sockets. */
    @Nullable DatagramPort via;

    Key(Route route, @Nullable DatagramPort via) {
      this.route = route;
      this.via = via;
    }

    @Override
    public int compareTo(Key other) {
      return ORDER.compare(route, other.route);
    }

    @Override
    public boolean equals(@Nullable Object other) {
      return other instanceof Key that
          && Objects.equals(via, that.via)
          && route.sameRemote(that.route)
          && route.sameLocal(that.route);
    }

    @Override
    public int hashCode() {
      return 65_599 * Long.hashCode(31 * route.remoteHigh + route.remoteLow) + route.remotePort;
    }
  }

  private final Map<Key, CandidatePair> pairs = new ConcurrentHashMap<>();

  @Nullable CandidatePair find(Key key) {
    return pairs.get(key);
  }

  /** Takes the place of any other pair on that route. */
  void put(CandidatePair pair) {
    pairs.put(pair.key, pair);
  }

  void remove(CandidatePair pair) {
    pairs.remove(pair.key, pair);
  }

  boolean isEmpty() {
    return pairs.isEmpty();
  }
}
