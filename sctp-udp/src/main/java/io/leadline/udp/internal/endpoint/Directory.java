package io.leadline.udp.internal.endpoint;

import io.leadline.sctp.internal.datagram.Route;
import io.leadline.sctp.internal.datagram.RouteKey;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Finds a link, of any shard, for what does not carry our tag: INITs, ICMP quotes and reflected
 * chunks. Anyone can list any address, so the key of a listed one has the peer's tag, and a claim
 * neither hides nor blocks another association. The links under one key have no local address in
 * common. Any thread may use it.
 */
final class Directory {
  /** By the address of the handshake and the confirmed ones, until the link's last event. */
  private final Map<RouteKey, List<UdpLink>> proven = new ConcurrentHashMap<>();

  /**
   * Until its peer answers, a link is here with tag 0 under the further addresses that it tries.
   */
  private final Map<RouteKey, List<UdpLink>> listed = new ConcurrentHashMap<>();

  /**
   * Among the links that pass a test: one whose peer has listed this address and has this tag, or
   * else one whose peer has shown that it has this IP address and UDP port.
   */
  @Nullable UdpLink find(Route remote, int ports, int peerTag, Predicate<UdpLink> test) {
    UdpLink link = first(listed, key(remote, ports, peerTag), test);
    return link == null ? first(proven, key(remote, ports, remote.remotePort), test) : link;
  }

  /**
   * The link at one of the addresses that a handshake lists, if its own peer has listed where that
   * handshake comes from. Each then vouches for the other, so neither can be a stranger.
   */
  @Nullable UdpLink findMutual(Route from, int ports, Supplier<List<InetAddress>> addresses) {
    for (InetAddress address : listed.isEmpty() ? List.<InetAddress>of() : addresses.get()) {
      Route other = Route.to(new InetSocketAddress(address, from.remotePort));
      UdpLink link = first(proven, key(other, ports, from.remotePort), each -> each.isAt(from));
      if (link != null && first(listed, key(from, ports, link.peerTag), link::equals) != null) {
        return link;
      }
    }
    return null;
  }

  /** The links with the same addresses and ports that have ended, but still owe events. */
  Stream<UdpLink> endedAtAddressesOf(UdpLink link) {
    return Stream.concat(Stream.of(link.route), link.routes.others().stream())
        .flatMap(to -> proven.getOrDefault(key(to, link.ports, to.remotePort), List.of()).stream())
        .filter(earlier -> earlier.ended && earlier.overlaps(link.sources));
  }

  /** On the link's loop, which removes it before its addresses change. */
  void add(UdpLink link) {
    put(proven, key(link.route, link.ports, link.route.remotePort), link, true);
    for (int path = 1; path <= link.routes.others().size(); path++) {
      Route to = link.routes.route(path);
      put(listed, key(to, link.ports, link.peerTag), link, true);
      if (link.isConfirmed(path)) {
        put(proven, key(to, link.ports, to.remotePort), link, false);
      }
    }
  }

  void remove(UdpLink link) {
    for (int path = 0; path <= link.routes.others().size(); path++) {
      Route to = link.routes.route(path);
      remove(proven, key(to, link.ports, to.remotePort), link);
      remove(listed, key(to, link.ports, link.peerTag), link);
    }
  }

  private static void remove(Map<RouteKey, List<UdpLink>> map, RouteKey key, UdpLink link) {
    map.computeIfPresent(
        key,
        (unused, links) -> {
          List<UdpLink> rest = links.stream().filter(each -> each != link).toList();
          return rest.isEmpty() ? null : rest;
        });
  }

  /**
   * Takes the place of the links that it overlaps; of running ones only if it {@code displaces}.
   */
  private static void put(
      Map<RouteKey, List<UdpLink>> map, RouteKey key, UdpLink link, boolean displaces) {
    Predicate<UdpLink> rival = other -> other.overlaps(link.sources);
    map.merge(
        key,
        List.of(link),
        (others, own) ->
            !displaces && others.stream().anyMatch(rival.and(other -> !other.ended))
                ? others
                : Stream.concat(own.stream(), others.stream().filter(rival.negate())).toList());
  }

  private static @Nullable UdpLink first(
      Map<RouteKey, List<UdpLink>> map, RouteKey key, Predicate<UdpLink> test) {
    for (UdpLink link : map.getOrDefault(key, List.of())) {
      if (!link.ended && test.test(link)) {
        return link;
      }
    }
    return null;
  }

  private static RouteKey key(Route remote, int ports, int udpPortOrTag) {
    return RouteKey.of(remote, (long) ports << 32 | Integer.toUnsignedLong(udpPortOrTag));
  }
}
