package io.leadline.udp.internal.endpoint;

import io.leadline.udp.internal.Arguments;
import io.leadline.udp.internal.socket.Route;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;

/** Checks the address that a user connects to. */
final class Destinations {
  private static final int IPV4_LOOPBACK = 0x7F00_0001;

  private Destinations() {}

  /** A wildcard means this host, as for a TCP socket, so a server's own address will do. */
  static Route routeTo(InetSocketAddress udpAddress, InetAddress bound) {
    if (udpAddress.isUnresolved()) {
      throw new IllegalArgumentException("udpAddress is unresolved: " + udpAddress.getHostString());
    }
    Arguments.range("udpAddress's port", udpAddress.getPort(), 1, 65_535);
    InetAddress address = udpAddress.getAddress();
    Route route = Route.to(udpAddress);
    if (address.isMulticastAddress() || (route.isIpv4() && route.remoteLow == Route.mapped(-1))) {
      throw new IllegalArgumentException("udpAddress is not unicast: " + address.getHostAddress());
    }
    if (address.isAnyLocalAddress()) {
      boolean ipv6Only = bound instanceof Inet6Address && !bound.isAnyLocalAddress();
      route.remoteLow = ipv6Only ? 1 : Route.mapped(IPV4_LOOPBACK);
    }
    return route;
  }
}
