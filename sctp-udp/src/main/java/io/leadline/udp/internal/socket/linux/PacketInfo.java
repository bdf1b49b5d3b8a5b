package io.leadline.udp.internal.socket.linux;

import static io.leadline.udp.internal.socket.linux.Abi.IPV6_PKTINFO;
import static io.leadline.udp.internal.socket.linux.Abi.IP_PKTINFO;
import static io.leadline.udp.internal.socket.linux.Abi.SOL_IP;
import static io.leadline.udp.internal.socket.linux.Abi.SOL_IPV6;

import io.leadline.sctp.internal.datagram.Route;

/** The local end of a route as an in_pktinfo (ip(7)) or an in6_pktinfo (RFC 3542 6.1). */
final class PacketInfo {
  private static final int IPV4_INTERFACE = 0;
  private static final int IPV4_LOCAL = 4;
  private static final int IPV4_DESTINATION = 8;
  private static final int IPV4_SIZE = 12;
  private static final int IPV6_INTERFACE = 16;
  private static final int IPV6_SIZE = 20;

  private PacketInfo() {}

  /** Makes a message leave from the route's local address. */
  static void write(MessageHeaders messages, int message, Route route) {
    NativeMemory memory = messages.memory;
    if (route.isIpv4()) {
      int at = messages.addControl(message, SOL_IP, IP_PKTINFO, IPV4_SIZE);
      memory.bytes.putInt(at + IPV4_INTERFACE, 0);
      memory.network.putInt(at + IPV4_LOCAL, (int) route.localLow);
    } else {
      int at = messages.addControl(message, SOL_IPV6, IPV6_PKTINFO, IPV6_SIZE);
      memory.network.putLong(at, route.localHigh);
      memory.network.putLong(at + 8, route.localLow);
      memory.bytes.putInt(at + IPV6_INTERFACE, route.scope);
    }
  }

  /**
   * Sets the route's local address to the one that a message was sent to.
   *
   * @return false if that is a multicast or broadcast address
   */
  static boolean read(MessageHeaders messages, int message, Route route) {
    NativeMemory memory = messages.memory;
    route.localHigh = 0;
    route.localLow = 0;
    int at = messages.findControl(message, SOL_IP, IP_PKTINFO);
    if (at != MessageHeaders.NONE) {
      int destination = memory.network.getInt(at + IPV4_DESTINATION);
      route.localLow = Route.mapped(destination);
      // ipi_spec_dst equals the header's destination only for unicast. That is the only way to
      // recognize a subnet's broadcast address.
      return memory.network.getInt(at + IPV4_LOCAL) == destination;
    }
    at = messages.findControl(message, SOL_IPV6, IPV6_PKTINFO);
    if (at != MessageHeaders.NONE) {
      route.localHigh = memory.network.getLong(at);
      route.localLow = memory.network.getLong(at + 8);
    }
    return route.localHigh >>> 56 != 0xFF; // RFC 4291 2.7
  }
}
