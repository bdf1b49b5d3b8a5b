package io.leadline.webrtc.internal.ice;

import io.leadline.sctp.internal.datagram.Route;

/** Lets the tests of other packages look into a port's table of routes. */
public final class CheckedRoutes {
  private CheckedRoutes() {}

  public static boolean has(IcePort port, Route route) {
    return port.find(port.udp, route) != null;
  }

  public static boolean isEmpty(IcePort port) {
    return port.directory.pairs.isEmpty() && port.directory.awaiting.isEmpty();
  }
}
