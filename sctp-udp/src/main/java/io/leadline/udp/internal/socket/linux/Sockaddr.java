package io.leadline.udp.internal.socket.linux;

import static io.leadline.udp.internal.socket.linux.Abi.AF_INET;
import static io.leadline.udp.internal.socket.linux.Abi.AF_INET6;

import io.leadline.sctp.internal.datagram.Route;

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
  static int write(NativeMemory memory, int at, Route route) {
    memory.network.putChar(at + PORT, (char) route.remotePort);
    if (route.isIpv4()) {
      memory.bytes.putShort(at, (short) AF_INET);
      memory.network.putInt(at + IPV4_ADDRESS, (int) route.remoteLow);
      return IPV4_SIZE;
    }
    memory.bytes.putShort(at, (short) AF_INET6);
    memory.bytes.putInt(at + IPV6_FLOW, 0);
    memory.network.putLong(at + IPV6_ADDRESS, route.remoteHigh);
    memory.network.putLong(at + IPV6_ADDRESS + 8, route.remoteLow);
    memory.bytes.putInt(at + IPV6_SCOPE, route.scope);
    return MAX_SIZE;
  }

  static void read(NativeMemory memory, int at, Route route) {
    route.remotePort = memory.network.getChar(at + PORT);
    if (memory.bytes.getShort(at) == AF_INET) {
      route.remoteHigh = 0;
      route.remoteLow = Route.mapped(memory.network.getInt(at + IPV4_ADDRESS));
      route.scope = 0;
    } else {
      route.remoteHigh = memory.network.getLong(at + IPV6_ADDRESS);
      route.remoteLow = memory.network.getLong(at + IPV6_ADDRESS + 8);
      route.scope = memory.bytes.getInt(at + IPV6_SCOPE);
    }
  }
}
