package io.leadline.udp.internal.endpoint;

import io.leadline.udp.internal.association.AssociationDriver;
import io.leadline.udp.internal.association.Link;
import io.leadline.udp.internal.socket.Route;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** One association's place on a socket: where its packets go, and what they are found by. */
final class UdpLink implements Link {
  /** Changed only by the table, which files the link under it. */
  final Route route;

  /** As an arriving packet has them: the peer's SCTP port in the high half, ours in the low. */
  final int ports;

  final int tag;
  final AssociationDriver driver;

  // The table's chains.
  @Nullable UdpLink nextByTag;
  @Nullable UdpLink nextByAddress;

  private final Links owner;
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
    wire.commit(route, length, fragmentTo, driver.hopByHop());
  }

  @Override
  public void detach() {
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
  public int localPort() {
    return ports & 0xFFFF;
  }

  @Override
  public int remotePort() {
    return ports >>> 16;
  }
}
