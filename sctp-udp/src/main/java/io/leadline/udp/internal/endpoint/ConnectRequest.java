package io.leadline.udp.internal.endpoint;

import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.datagram.Route;
import io.leadline.sctp.internal.datagram.Slots;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/**
 * A call of {@code connect} on its way to a loop. It holds one of the endpoint's slots, which its
 * association takes over.
 *
 * @param routes one to each of the peer's addresses, in the order to try them
 * @param localPort the SCTP port, or 0 for any
 */
record ConnectRequest(
    List<Route> routes,
    int remotePort,
    int localPort,
    SctpOptions options,
    AssociationListener listener,
    CompletableFuture<Association> opened) {
  /** The first route, which under DTLS is the only one. */
  Route route() {
    return routes.get(0);
  }

  /** Gives the slot back, and tells the caller. */
  void fail(Slots slots, Throwable cause) {
    slots.release(Slots.OWN);
    opened.completeExceptionally(cause);
  }
}
