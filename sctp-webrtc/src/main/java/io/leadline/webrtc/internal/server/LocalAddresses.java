package io.leadline.webrtc.internal.server;

import java.net.Inet4Address;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.NetworkInterface;
import java.net.SocketException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/** Finds the addresses that a server offers as its host candidates. */
final class LocalAddresses {
  private static final int MAX_CANDIDATES = 32;

  private LocalAddresses() {}

  /** The public addresses, or else the bound one, or else those of this machine's interfaces. */
  static List<InetAddress> of(List<InetAddress> publicAddresses, InetAddress bound)
      throws SocketException {
    if (!publicAddresses.isEmpty()) {
      return publicAddresses;
    }
    return bound.isAnyLocalAddress() ? ofInterfaces(bound instanceof Inet6Address) : List.of(bound);
  }

  /** IPv4 first. Loopback serves only where there is nothing else (RFC 8445, section 5.1.1.1). */
  private static List<InetAddress> ofInterfaces(boolean withIpv6) throws SocketException {
    List<InetAddress> all = new ArrayList<>();
    for (NetworkInterface each : NetworkInterface.networkInterfaces().toList()) {
      if (each.isUp()) {
        each.inetAddresses().forEach(all::add);
      }
    }
    List<InetAddress> usable =
        all.stream()
            .filter(address -> !address.isLoopbackAddress() && !address.isLinkLocalAddress())
            .filter(address -> withIpv6 || address instanceof Inet4Address)
            .sorted(Comparator.comparing(address -> address instanceof Inet6Address))
            .distinct()
            .limit(MAX_CANDIDATES)
            .toList();
    return usable.isEmpty() ? List.of(InetAddress.getLoopbackAddress()) : usable;
  }
}
