package io.leadline.udp.internal.endpoint;

import io.leadline.sctp.CloseReason;
import io.leadline.sctp.internal.association.Connection;
import io.leadline.sctp.internal.datagram.Route;
import io.leadline.sctp.internal.datagram.RoutePath;
import io.leadline.sctp.internal.datagram.Slots;
import io.leadline.sctp.internal.host.AssociationHost;
import io.leadline.udp.internal.socket.SendError;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.function.Consumer;

/** One association's place on a socket: its routes, and what its packets are found by. */
final class UdpLink implements SecureSessions.User {
  /** Under DTLS the packets leave through the session, and this only holds its address. */
  final RoutePath routes;

  /** The route of the handshake. The directory files the link under it. */
  final Route route;

  /** As an arriving packet has them: the peer's SCTP port in the high half, ours in the low. */
  final int ports;

  final AssociationHost host;
  final Shard owner;

  /** The addresses that this side lists. */
  List<InetAddress> sources = List.of();

  /** Those at which it has a share in its port. Empty for all. */
  List<InetAddress> claimed = List.of();

  /** The tag of the packets to the peer's other addresses, if it has any. */
  int peerTag;

  /** Whose share of the {@link Slots} it counts against. */
  long slotHost = Slots.OWN;

  /** Whether the handshake is over, so that the peer's addresses no longer change. */
  boolean settled;

  /** Whether packets are no longer routed to it. Any thread. */
  volatile boolean ended;

  /** A bit for each path whose address the peer has confirmed. */
  private int confirmed = 1;

  Runnable leaveSession = () -> {};
  Runnable leaveNeighbours = () -> {};

  /** Whether the endpoint chose its SCTP port. */
  boolean hasEphemeralPort;

  UdpLink(Shard owner, RoutePath routes, int ports, AssociationHost host) {
    this.owner = owner;
    this.routes = routes;
    this.route = routes.route(0);
    this.ports = ports;

    this.host = host;
  }

  static int ports(int remotePort, int localPort) {
    return remotePort << 16 | localPort;
  }

  /** Whether a route's local address is one of this association's. */
  boolean isAt(Route other) {
    return route.sameLocal(other) || Sources.isAt(other, sources);
  }

  boolean overlaps(List<InetAddress> listed) {
    return Sources.overlap(sources, listed);
  }

  boolean isConfirmed(int path) {
    return (confirmed & 1 << path) != 0;
  }

  /** Returns whether the peer has confirmed another address since the last call. */
  boolean noteConfirmations() {
    int before = confirmed;
    for (int path = 1; path <= routes.others().size(); path++) {
      confirmed |= isConfirmed(path) || host.connection().isConfirmed(path) ? 1 << path : 0;
    }
    return confirmed != before;
  }

  /**
   * Has a route to each of the peer's addresses, in the order that the handshake now gives them.
   */
  void learnAddresses() {
    Connection connection = host.connection();
    List<InetAddress> addresses = connection.peerAddresses();
    if (addresses.size() > 1 || !routes.others().isEmpty()) {
      Route first = routeTo(addresses.get(0));
      if (!first.sameHost(route)) {
        routes.moveTo(first);
        host.shareAnew();
      }
      route.pinned = !sources.isEmpty() && route.hasLocal();
      routes.setOthers(addresses.stream().skip(1).map(this::routeTo).toList());
      peerTag = connection.peerTag();
    }
  }

  private Route routeTo(InetAddress address) {
    Route other = Route.to(new InetSocketAddress(address, route.remotePort));
    int known = routes.pathOf(other);
    if (known >= 0) {
      return routes.route(known).copy();
    }
    Sources.pin(other, sources, owner.socket.udp);
    return other;
  }

  @Override
  public void onClosed(CloseReason reason) {
    owner.orphans.add(this);
    tell(connection -> connection.onUnderlayClosed(reason));
  }

  @Override
  public void onError(SendError error, ByteBuffer quote, int path) {
    long now = owner.loop.now();
    switch (error.kind()) {
      case PACKET_TOO_BIG -> tell(to -> to.network.onPacketTooBig(path, error.mtu(), quote, now));
      case PORT_UNREACHABLE -> tell(to -> to.network.onPortUnreachable(path, quote, now));
      case PROTOCOL_UNREACHABLE -> tell(to -> to.network.onProtocolUnreachable(path, quote, now));
      case TOO_BIG_LOCALLY -> tell(to -> to.network.onLocalLimit(path, error.mtu(), now));
      case SEND_FAILED -> {
        if (host.isConnecting()) {
          tell(to -> to.network.onSendFailed(path, error.message(routes.route(path)), now));
        }
      }
    }
  }

  void tell(Consumer<Connection> news) {
    host.tell(news, owner.loop.now());
  }
}
