package io.leadline.udp.internal.endpoint;

import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.SctpOptions;
import io.leadline.udp.SctpServer;

/** An SCTP port that an endpoint listens on. A subclass takes its new associations. */
abstract class ListeningPort extends HeldPort implements SctpServer {
  final SctpOptions options;

  ListeningPort(EndpointState endpoint, int port, SctpOptions options) {
    super(endpoint.ports, port, options.localAddresses());
    this.options = options;
  }

  /** On the loop, as an association opens. */
  abstract AssociationListener newListener();

  /** On the loop. While this is false, handshakes are refused. */
  boolean hasRoom() {
    return true;
  }
}
