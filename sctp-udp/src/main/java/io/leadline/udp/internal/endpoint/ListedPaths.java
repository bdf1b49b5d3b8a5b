package io.leadline.udp.internal.endpoint;

import io.leadline.udp.internal.socket.Route;
import java.util.List;

/**
 * The ways to the addresses that a peer has listed besides that of the handshake.
 *
 * @param routes those of path 1 and later, each with its own UDP port (RFC 6951, section 5.1)
 * @param peerTag the tag of the packets that take them
 */
record ListedPaths(List<Route> routes, int peerTag) {
  /** The path whose address a packet came from or went to, or {@link UdpLink#NO_PATH}. */
  int pathOf(Route remote) {
    for (int i = 0; i < routes.size(); i++) {
      if (routes.get(i).sameHost(remote)) {
        return i + 1;
      }
    }
    return UdpLink.NO_PATH;
  }
}
