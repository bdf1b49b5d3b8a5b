package io.leadline.webrtc.soak;

import io.leadline.sctp.internal.datagram.Route;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/** The NAT that all clients share. It has few ports, so one may get what another has just had. */
final class Nat {
  /**
   * One client's way to one of the server's addresses.
   *
   * @param inside the route as the client knows it
   * @param outside the same as the server sees it
   */
  record Mapping(Session session, Route inside, Route outside) {}

  private static final int FIRST_PORT = 40_000;
  private static final int PORTS = 6;

  private final World world;
  private final List<Mapping> mappings = new ArrayList<>();

  Nat(World world) {
    this.world = world;
  }

  static InetAddress address(String literal) {
    try {
      return InetAddress.getByName(literal);
    } catch (UnknownHostException e) {
      throw new AssertionError(e);
    }
  }

  /** Gives a route a port that it does not have now, and forgets its old one. */
  void bind(Session session, Route inside) {
    InetAddress own = address(inside.isIpv4() ? "198.51.100.1" : "2001:db8:1::1");
    List<Route> free =
        IntStream.range(FIRST_PORT, FIRST_PORT + PORTS)
            .mapToObj(port -> Route.to(new InetSocketAddress(own, port)))
            .filter(route -> fromOutside(route) == null)
            .toList();
    Route outside = world.pick(free);
    outside.pin(inside.remote().getAddress());
    world.trace("%s is at %s", session, outside);
    mappings.remove(fromInside(session, inside));
    mappings.add(new Mapping(session, inside, outside));
  }

  Mapping fromInside(Session session, Route route) {
    return mappings.stream()
        .filter(each -> each.session == session && each.inside.sameRemote(route))
        .findFirst()
        .orElse(null);
  }

  /** Returns null if nobody has that port now. */
  Mapping fromOutside(Route route) {
    return mappings.stream()
        .filter(each -> each.outside.sameRemote(route))
        .findFirst()
        .orElse(null);
  }
}
