package io.leadline.jdk.internal;

import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Gives the associations that come to a listening socket their place. The loop alone uses it.
 *
 * <p>When a peer restarts, Leadline ends one association and at once opens another. The kernel
 * keeps the socket and says RESTART, so here the new association takes the place of the old.
 */
final class Acceptor implements Supplier<AssociationListener> {
  /** How many associations may wait unless the program says so: Linux's {@code somaxconn}. */
  static final int DEFAULT_BACKLOG = 4096;

  private final Binding binding;
  private final Predicate<Link> admission;
  private @Nullable Link restarting;

  /** The admission gives a link a socket, or returns false if there is no room. */
  Acceptor(Binding binding, Predicate<Link> admission) {
    this.binding = binding;
    this.admission = admission;
  }

  @Override
  public AssociationListener get() {
    return new Link(this);
  }

  void place(Link link, Association association) {
    Link old = restarting;
    restarting = null;
    if (old != null && old.handOver(link)) {
      return;
    }
    if (!binding.admits(association) || !admission.test(link)) {
      association.abort("the connection is refused");
    }
  }

  void expectSuccessorOf(Link link) {
    restarting = link;
  }
}
