package io.leadline.udp.internal.endpoint;

import io.leadline.sctp.internal.datagram.Route;
import java.util.Comparator;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Finds a link, of any shard, for what does not carry our tag: INITs, ICMP quotes and reflected
 * chunks. Anyone can list any address, so the key of a listed one has the peer's tag, and a claim
 * neither hides nor blocks another association. Any thread may use it.
 */
final class Directory {
  private final Map<Key, UdpLink> links = new ConcurrentHashMap<>();

  /** With one shard, its own table knows every link's first address. */
  private final boolean severalShards;

  Directory(boolean severalShards) {
    this.severalShards = severalShards;
  }

  /** The link whose peer has listed this address, and has this tag. */
  @Nullable UdpLink findListed(Route remote, int ports, int peerTag) {
    return links.get(Key.listed(remote, ports, peerTag));
  }

  /** With several shards, the link whose first path has this IP address and UDP port. */
  @Nullable UdpLink findFirst(Route remote, int ports) {
    return links.get(Key.first(remote, ports));
  }

  /** On the link's loop, which removes it before its addresses change. */
  void add(UdpLink link) {
    forEachKey(link, key -> links.put(key, link));
  }

  void remove(UdpLink link) {
    forEachKey(link, key -> links.remove(key, link));
  }

  private void forEachKey(UdpLink link, Consumer<Key> action) {
    if (severalShards) {
      action.accept(Key.first(link.route, link.ports));
    }
    link.routes.others().forEach(to -> action.accept(Key.listed(to, link.ports, link.peerTag)));
  }

  /** Comparable, so that the map stays fast even if a peer chooses keys that collide. */
  private record Key(long high, long low, int ports, int udpPort, int peerTag)
      implements Comparable<Key> {
    private static final Comparator<Key> ORDER =
        Comparator.comparingLong(Key::high)
            .thenComparingLong(Key::low)
            .thenComparingInt(Key::ports)
            .thenComparingInt(Key::udpPort)
            .thenComparingInt(Key::peerTag);

    static Key first(Route remote, int ports) {
      return new Key(remote.remoteHigh, remote.remoteLow, ports, remote.remotePort, 0);
    }

    static Key listed(Route remote, int ports, int peerTag) {
      return new Key(remote.remoteHigh, remote.remoteLow, ports, 0, peerTag);
    }

    @Override
    public int compareTo(Key other) {
      return ORDER.compare(this, other);
    }
  }
}
