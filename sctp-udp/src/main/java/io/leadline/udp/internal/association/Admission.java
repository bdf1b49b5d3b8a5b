package io.leadline.udp.internal.association;

import io.leadline.sctp.AssociationListener;

/** Whoever takes the new associations of a listening port. */
public interface Admission {
  /** On the loop, as an association opens. */
  AssociationListener newListener();

  /** On the loop. While this is false, handshakes are refused. */
  default boolean hasRoom() {
    return true;
  }

  /** Any thread. The port no longer listens. */
  default void onClosed() {}
}
