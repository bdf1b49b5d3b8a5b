package io.leadline.webrtc.internal.server;

import io.leadline.udp.internal.socket.Route;

/** A route on which a peer has passed a check. Equal only to itself. */
final class Pair {
  final Route route;
  final Peer peer;
  long heardAt;

  Pair(Route route, Peer peer) {
    this.route = route.copy();
    this.peer = peer;
  }
}
