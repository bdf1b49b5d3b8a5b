package io.leadline.jdk.internal;

import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import java.net.SocketAddress;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import java.util.function.Supplier;

/**
 * Gives the associations that come to a listening socket their place.
 *
 * <p>When a peer restarts, Leadline ends one association and at once opens another. The kernel
 * keeps the socket and says RESTART, so here the new association takes the place of the old.
 */
final class Acceptor implements Supplier<AssociationListener> {
  /** How many associations may wait unless the program says so: Linux's {@code somaxconn}. */
  static final int DEFAULT_BACKLOG = 4096;

  private final Socket socket;
  private final Predicate<Link> admission;

  /** By each address of the peer. A host that restarts does so for all its associations at once. */
  private final Map<SocketAddress, Link> restarting = new ConcurrentHashMap<>(0);

  /** The admission has the lock. It gives a link a socket, or returns false if there is no room. */
  Acceptor(Socket socket, Predicate<Link> admission) {
    this.socket = socket;
    this.admission = admission;
  }

  @Override
  public AssociationListener get() {
    return new Link(this);
  }

  void place(Link link, Association association) {
    for (SocketAddress address : link.remoteAddresses()) {
      Link old = restarting.get(address);
      if (old != null && old.handOver(link)) {
        return;
      }
    }
    socket.change(
        () -> {
          if (!socket.binding.admits(association) || !admission.test(link)) {
            association.abort("the connection is refused");
          }
        });
  }

  void expectSuccessorOf(Link link) {
    link.remoteAddresses().forEach(address -> restarting.put(address, link));
  }

  void forget(Link link) {
    link.remoteAddresses().forEach(address -> restarting.remove(address, link));
  }
}
