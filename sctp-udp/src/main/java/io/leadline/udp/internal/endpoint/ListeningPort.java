package io.leadline.udp.internal.endpoint;

import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.SctpOptions;
import io.leadline.udp.SctpServer;

/** An SCTP port that an endpoint listens on. A subclass takes its new associations. */
abstract class ListeningPort implements SctpServer {
  final SctpOptions options;
  private final Group group;
  private final int port;

  ListeningPort(Group group, int port, SctpOptions options) {
    this.group = group;
    this.port = port;
    this.options = options;
  }

  /** On the loop, as an association opens. */
  abstract AssociationListener newListener();

  /** On the loop. While this is false, handshakes are refused. */
  boolean hasRoom() {
    return true;
  }

  /** Any thread, once. The port no longer listens. */
  void onClosed() {}

  @Override
  public final int port() {
    return port;
  }

  @Override
  public final void close() {
    if (group.listening.remove(port, this)) {
      group.releasePort(port);
      onClosed();
    }
  }
}
