package io.leadline.webrtc.internal.server;

import java.io.IOException;
import java.net.Inet4Address;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.NetworkInterface;
import java.net.SocketException;
import java.net.StandardProtocolFamily;
import java.nio.channels.DatagramChannel;
import java.nio.channels.UnsupportedAddressTypeException;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Finds the addresses that a server offers as its host candidates. */
final class LocalAddresses {
  private static final int MAX_CANDIDATES = 32;

  /** Addresses for documentation (RFC 5737 and RFC 3849), which the default routes lead to. */
  private static final List<InetSocketAddress> FAR_AWAY =
      List.of(
          new InetSocketAddress("203.0.113.254", 9), new InetSocketAddress("2001:db8:ffff::1", 9));

  private LocalAddresses() {}

  /** The bound address, or else those of this machine's interfaces. */
  static List<InetAddress> of(InetAddress bound) {
    return bound.isAnyLocalAddress() ? ofInterfaces(bound instanceof Inet6Address) : List.of(bound);
  }

  /**
   * The address that datagrams to {@code remote} would leave from, or null if there is no route.
   * Connecting a UDP socket asks the kernel, and sends nothing.
   */
  static @Nullable InetAddress sourceFor(InetSocketAddress remote, @Nullable InetAddress bound) {
    try (DatagramChannel channel =
        bound instanceof Inet4Address
            ? DatagramChannel.open(StandardProtocolFamily.INET)
            : DatagramChannel.open()) {
      channel.bind(new InetSocketAddress(bound, 0)).connect(remote);
      return ((InetSocketAddress) channel.getLocalAddress()).getAddress();
    } catch (IOException | UnsupportedAddressTypeException e) {
      return null;
    }
  }

  /**
   * Those of the default routes first, then public ones, and IPv4 before IPv6. Loopback serves only
   * where there is nothing else (RFC 8445, section 5.1.1.1).
   */
  private static List<InetAddress> ofInterfaces(boolean withIpv6) {
    List<InetAddress> outward =
        FAR_AWAY.stream().map(far -> sourceFor(far, null)).filter(Objects::nonNull).toList();
    List<InetAddress> usable =
        interfaces()
            .filter(LocalAddresses::isUp)
            .flatMap(NetworkInterface::inetAddresses)
            .filter(address -> !address.isLoopbackAddress() && !address.isLinkLocalAddress())
            .filter(address -> withIpv6 || address instanceof Inet4Address)
            .sorted(
                Comparator.comparing((InetAddress address) -> !outward.contains(address))
                    .thenComparing(address -> !outward.contains(address) && isPrivate(address))
                    .thenComparing(address -> address instanceof Inet6Address))
            .distinct()
            .limit(MAX_CANDIDATES)
            .toList();
    return usable.isEmpty() ? List.of(InetAddress.getLoopbackAddress()) : usable;
  }

  private static Stream<NetworkInterface> interfaces() {
    try {
      return NetworkInterface.networkInterfaces();
    } catch (SocketException none) {
      return Stream.empty();
    }
  }

  private static boolean isUp(NetworkInterface each) {
    try {
      return each.isUp();
    } catch (SocketException gone) {
      return false; // A container's may vanish at any moment.
    }
  }

  /** RFC 1918 and RFC 4193. */
  private static boolean isPrivate(InetAddress address) {
    return address.isSiteLocalAddress() || (address.getAddress()[0] & 0xfe) == 0xfc;
  }
}
