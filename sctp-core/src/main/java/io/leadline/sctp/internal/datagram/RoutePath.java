package io.leadline.sctp.internal.datagram;

import io.leadline.pmtud.Encapsulation;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.List;

/** A UDP port's route to one peer, and those to the peer's other addresses if it has several. */
public final class RoutePath implements DatagramPath {
  private final DatagramPort port;
  private final Route route;
  private List<Route> others = List.of();
  private volatile InetSocketAddress remote;

  /** Copies the route. */
  public RoutePath(DatagramPort port, Route route) {
    this.port = port;
    this.route = route.copy();
    remote = route.remote();
  }

  /** The route of a path. Only {@link #moveTo} may change the addresses of path 0. */
  public Route route(int path) {
    // During a handshake the list may shrink while an answer waits.
    return path <= 0 || path > others.size() ? route : others.get(path - 1);
  }

  /** The index of the path to a host, whatever the UDP port, or -1. */
  public int pathOf(Route host) {
    for (int path = 0; path <= others.size(); path++) {
      if (route(path).sameHost(host)) {
        return path;
      }
    }
    return -1;
  }

  /** The routes of path 1 and later, each with its own UDP port (RFC 6951, section 5.1). */
  public List<Route> others() {
    return others;
  }

  public void setOthers(List<Route> routes) {
    others = routes;
  }

  public void moveTo(Route other) {
    route.set(other);
    remote = route.remote();
  }

  @Override
  public Encapsulation encapsulation() {
    return port.encapsulation(route);
  }

  @Override
  public boolean isWritable(Runnable wake) {
    return port.isWritable(wake);
  }

  @Override
  public ByteBuffer begin() {
    return port.begin();
  }

  @Override
  public void commit(int length, PacketFacts facts) {
    facts.route = route(facts.path);
    port.commit(length, facts);
  }

  @Override
  public void flush() {
    port.flush();
  }

  @Override
  public String description() {
    return port.description();
  }

  @Override
  public InetSocketAddress remoteAddress(int path) {
    return path == 0 ? remote : route(path).remote();
  }

  @Override
  public InetSocketAddress localAddress(int path) {
    return route(path).localOn(port);
  }
}
