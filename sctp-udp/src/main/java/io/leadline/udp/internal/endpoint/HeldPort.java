package io.leadline.udp.internal.endpoint;

import io.leadline.udp.PortReservation;
import java.net.InetAddress;
import java.util.List;

/** An entry of a {@link PortTable}: an SCTP port at some local addresses, or with none at all. */
class HeldPort implements PortReservation {
  final List<InetAddress> addresses;
  private final PortTable table;
  private final int port;

  HeldPort(PortTable table, int port, List<InetAddress> addresses) {
    this.table = table;
    this.port = port;
    this.addresses = addresses;
  }

  /** Any thread, once. The port has been given back. */
  void onClosed() {}

  @Override
  public final int port() {
    return port;
  }

  @Override
  public final void close() {
    if (table.remove(this)) {
      onClosed();
    }
  }
}
