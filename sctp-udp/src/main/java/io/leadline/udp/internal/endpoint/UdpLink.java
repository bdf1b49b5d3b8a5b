package io.leadline.udp.internal.endpoint;

import io.leadline.sctp.CloseReason;
import io.leadline.udp.internal.association.AssociationDriver;
import io.leadline.udp.internal.association.Link;
import io.leadline.udp.internal.loop.EventLoop;
import io.leadline.udp.internal.socket.Route;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.security.cert.X509Certificate;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** One association's place on a socket: where its packets go, and what they are found by. */
final class UdpLink implements Link {
  static final int NO_PATH = -1;

  /** Changed only by the table, which files the link under it. */
  final Route route;

  /** As an arriving packet has them: the peer's SCTP port in the high half, ours in the low. */
  final int ports;

  final int tag;
  final AssociationDriver driver;
  final Links owner;

  /** The addresses that this side lists. */
  List<InetAddress> sources = List.of();

  /** Null if the peer has one address. */
  @Nullable ListedPaths listed;

  /** Whether the handshake is over, so that the peer's addresses no longer change. */
  boolean settled;

  // The table's chains.
  @Nullable UdpLink nextByTag;
  @Nullable UdpLink nextByAddress;

  /** Its hold on the DTLS session, if there is one. */
  private volatile SecureSocket.@Nullable Lease lease;

  private final Wire wire;
  private volatile InetSocketAddress remoteAddress;

  UdpLink(
      Links owner,
      Wire wire,
      Route route,
      int ports,
      int tag,
      Function<Link, AssociationDriver> drivers) {
    this.owner = owner;
    this.wire = wire;
    this.route = route;
    this.ports = ports;
    this.tag = tag;
    this.remoteAddress = route.remote();
    this.driver = drivers.apply(this);
  }

  static int ports(int remotePort, int localPort) {
    return remotePort << 16 | localPort;
  }

  /** Keeps the DTLS session open while this link lasts, and hears what happens to it. */
  void hold(SecureSocket socket, EventLoop loop) {
    lease = socket.lease(route, new SessionEvents(driver, loop));
  }

  /** The index of an address in {@code Connection.peerAddresses}, or {@link #NO_PATH}. */
  int pathOf(Route remote) {
    if (route.sameHost(remote)) {
      return 0;
    }
    return listed == null ? NO_PATH : listed.pathOf(remote);
  }

  Route routeOf(int path) {
    // During a handshake the list may shrink while an answer waits.
    return path <= 0 || listed == null || path > listed.routes().size()
        ? route
        : listed.routes().get(path - 1);
  }

  void moveTo(Route other) {
    route.set(other);
    remoteAddress = route.remote();
  }

  @Override
  public boolean isWritable() {
    return wire.isWritable(this);
  }

  @Override
  public ByteBuffer begin() {
    return wire.begin();
  }

  @Override
  public void commit(int length, int fragmentTo) {
    Route to = listed == null ? route : routeOf(driver.connection().polledPath());
    wire.commit(to, length, fragmentTo, driver.hopByHop());
  }

  @Override
  public void detach() {
    SecureSocket.Lease held = lease;
    if (held != null) {
      held.release();
    }
    wire.socket.flush();
    wire.forget(this);
    owner.unroute(this);
  }

  @Override
  public void release() {
    owner.release(this);
  }

  @Override
  public String transport() {
    return wire.socket.description();
  }

  @Override
  public InetSocketAddress remoteAddress() {
    return remoteAddress;
  }

  @Override
  public List<X509Certificate> peerCertificates() {
    SecureSocket.Lease held = lease;
    return held == null ? List.of() : held.peerCertificates();
  }

  @Override
  public int localPort() {
    return ports & 0xFFFF;
  }

  @Override
  public int remotePort() {
    return ports >>> 16;
  }

  private record SessionEvents(AssociationDriver driver, EventLoop loop)
      implements SecureSocket.User {
    @Override
    public void onClosed(CloseReason reason) {
      driver.tell(connection -> connection.onUnderlayClosed(reason.kind(), reason.message()));
    }

    @Override
    public void onTooBigLocally(int mtu) {
      driver.tell(connection -> connection.onLocalLimit(mtu, loop.now()));
    }

    @Override
    public void onPacketTooBig(int mtu) {
      driver.tell(connection -> connection.onPacketTooBig(mtu, ByteBuffer.allocate(0), loop.now()));
    }
  }
}
