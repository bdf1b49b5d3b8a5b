package io.leadline.udp.internal.socket.linux;

import static io.leadline.udp.internal.socket.linux.Abi.AF_INET;
import static io.leadline.udp.internal.socket.linux.Abi.AF_INET6;

import io.leadline.udp.internal.socket.Route;

/** The remote end of a route as a sockaddr_in (ip(7)) or a sockaddr_in6 (ipv6(7)). */
final class Sockaddr {
  static final int MAX_SIZE = 28;

  private static final int PORT = 2;
  private static final int IPV4_ADDRESS = 4;
  private static final int IPV4_SIZE = 16;
  private static final int IPV6_FLOW = 4;
  private static final int IPV6_ADDRESS = 8;
  private static final int IPV6_SCOPE = 24;

  private Sockaddr() {}

  /** Returns the size written. A dual-stack UDP socket takes either form. */
  static int write(Block block, int at, Route route) {
    block.putNetworkShort(at + PORT, route.remotePort);
    if (route.isIpv4()) {
      block.bytes.putShort(at, (short) AF_INET);
      block.putNetworkInt(at + IPV4_ADDRESS, (int) route.remoteLow);
      return IPV4_SIZE;
    }
    block.bytes.putShort(at, (short) AF_INET6);
    block.bytes.putInt(at + IPV6_FLOW, 0);
    block.putNetworkLong(at + IPV6_ADDRESS, route.remoteHigh);
    block.putNetworkLong(at + IPV6_ADDRESS + 8, route.remoteLow);
    block.bytes.putInt(at + IPV6_SCOPE, route.scope);
    return MAX_SIZE;
  }

  static void read(Block block, int at, Route route) {
    route.remotePort = block.networkShort(at + PORT);
    if (block.bytes.getShort(at) == AF_INET) {
      route.remoteHigh = 0;
      route.remoteLow = Route.mapped(block.networkInt(at + IPV4_ADDRESS));
      route.scope = 0;
    } else {
      route.remoteHigh = block.networkLong(at + IPV6_ADDRESS);
      route.remoteLow = block.networkLong(at + IPV6_ADDRESS + 8);
      route.scope = block.bytes.getInt(at + IPV6_SCOPE);
    }
  }
}
