package io.leadline.udp.internal.endpoint;

import org.jspecify.annotations.Nullable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.Map;
import io.leadline.udp.internal.socket.Route;
import java.util.Comparator;

/**
 * Finds a link by an address that its peer has listed, for what carries the peer's tag and not
 * ours: ICMP quotes and reflected chunks. Anyone can list any address, so that tag is part of the
 * key, and a claim neither hides nor blocks another association. Any thread may use it.
 */
final class Directory {
  private final Map<Key, UdpLink> links = new ConcurrentHashMap<>();

  @Nullable UdpLink findListed(Route remote, int ports, int peerTag) {
    return links.isEmpty() ? null : links.get(Key.listed(remote, ports, peerTag));
  }

  void add(UdpLink link, ListedPaths listed) {
    listed.routes().forEach(to -> links.putIfAbsent(Key.listed(to, link.ports, listed.peerTag()), link));
  }

  void remove(UdpLink link, ListedPaths listed) {
    listed.routes().forEach(to -> links.remove(Key.listed(to, link.ports, listed.peerTag()), link));
  }

  /** Comparable, so that the map stays fast even if a peer chooses keys that collide. */
  private record Key(long high, long low, int ports, int peerTag) implements Comparable<Key> {
    private static final Comparator<Key> ORDER =
        Comparator.comparingLong(Key::high)
            .thenComparingLong(Key::low)
            .thenComparingInt(Key::ports)
            .thenComparingInt(Key::peerTag);

    static Key listed(Route remote, int ports, int peerTag) {
      return new Key(remote.remoteHigh, remote.remoteLow, ports, peerTag);
    }

    @Override
    public int compareTo(Key other) {
      return ORDER.compare(this, other);
    }
  }
}
