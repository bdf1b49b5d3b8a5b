package io.leadline.udp.internal.carrier;

import io.leadline.pmtud.Encapsulation;
import io.leadline.udp.internal.socket.Route;
import io.leadline.udp.internal.socket.UdpSocket;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;

/** One route of a UDP socket. */
public final class SocketCarrier implements Carrier {
  private final UdpSocket socket;
  private final Route route;
  private final Runnable onBlocked;
  private volatile InetSocketAddress local;
  private volatile InetSocketAddress remote;

  private int hopByHop;

  /** Copies the route. */
  public SocketCarrier(UdpSocket socket, Route route) {
    this(socket, route, () -> {});
  }

  /** Also runs {@code onBlocked} whenever it answers that it is not writable. */
  public SocketCarrier(UdpSocket socket, Route route, Runnable onBlocked) {
    this.onBlocked = onBlocked;
    this.socket = socket;
    this.route = route.copy();
    local = localOf(socket, route);
    remote = route.remote();
  }

  /** The route in use. Only {@link #moveTo} may change it. */
  public Route route() {
    return route;
  }

  /** Sets the Minimum Path MTU option of the datagrams that follow, or with 0 none. */
  public void setHopByHop(int option) {
    hopByHop = option;
  }

  public void moveTo(Route other) {
    route.set(other);
    local = localOf(socket, route);
    remote = route.remote();
  }

  @Override
  public Encapsulation encapsulation() {
    return socket.encapsulation(route);
  }

  @Override
  public boolean isWritable() {
    boolean writable = socket.isWritable();
    if (!writable) {
      onBlocked.run();
    }
    return writable;
  }

  @Override
  public ByteBuffer begin() {
    return socket.begin();
  }

  @Override
  public void commit(int length, int fragmentTo) {
    if (hopByHop != 0) {
      socket.commitWithHopByHop(route, length, hopByHop);
    } else if (fragmentTo == 0) {
      socket.commit(route, length);
    } else {
      socket.commitFragmented(route, length, fragmentTo);
    }
  }

  @Override
  public void flush() {
    socket.flush();
  }

  @Override
  public String description() {
    return socket.description();
  }

  @Override
  public InetSocketAddress localAddress() {
    return local;
  }

  @Override
  public InetSocketAddress remoteAddress() {
    return remote;
  }

  private static InetSocketAddress localOf(UdpSocket socket, Route route) {
    InetSocketAddress bound = socket.localAddress();
    return route.hasLocal() ? new InetSocketAddress(route.local(), bound.getPort()) : bound;
  }
}
