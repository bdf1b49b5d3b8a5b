package io.leadline.webrtc.internal.ice;

import io.leadline.webrtc.internal.sdp.Answer;
import java.net.Inet4Address;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.NetworkInterface;
import java.net.SocketException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/** The addresses at which a server says it can be reached. */
public final class HostCandidates {
  private static final int MAX_CANDIDATES = 32;
  private static final int HOST_PREFERENCE = 126;

  private final List<InetAddress> addresses;
  private final int port;

  private HostCandidates(List<InetAddress> addresses, int port) {
    this.addresses = addresses;
    this.port = port;
  }

  /** The public addresses, or else the bound one, or else those of this machine's interfaces. */
  public static HostCandidates of(List<InetAddress> publicAddresses, InetSocketAddress bound)
      throws SocketException {
    List<InetAddress> addresses = publicAddresses;
    if (addresses.isEmpty()) {
      InetAddress address = bound.getAddress();
      addresses =
          address.isAnyLocalAddress()
              ? ofInterfaces(address instanceof Inet6Address)
              : List.of(address);
    }
    return new HostCandidates(addresses, bound.getPort());
  }

  public InetSocketAddress first() {
    return new InetSocketAddress(addresses.get(0), port);
  }

  /** SDP attributes, with the priorities of RFC 8445, section 5.1.2.1. */
  public List<String> attributes() {
    List<String> attributes = new ArrayList<>();
    for (int i = 0; i < addresses.size(); i++) {
      int priority = HOST_PREFERENCE << 24 | (65_535 - i) << 8 | 255;
      String address = Answer.literal(addresses.get(i));
      attributes.add(
          "candidate:" + (i + 1) + " 1 udp " + priority + " " + address + " " + port + " typ host");
    }
    attributes.add("end-of-candidates");
    return attributes;
  }

  /** IPv4 first. Loopback serves only where there is nothing else (section 5.1.1.1). */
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
