package io.leadline.sctp.internal;

import io.leadline.sctp.Association;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.SctpOptions;

/** What an association's host offers a protocol layered on it, beyond the public API. */
public interface Hosted extends Association {
  /** Follows the send buffer stream by stream. Called on the association's thread. */
  interface Observer extends Connection.Drain {
    /** A turn has sent what it could. This may call the association, as a callback may. */
    void afterTurn();

    /** About the bytes that the protocol holds, which count against the host's limit. */
    long memory();
  }

  SctpOptions options();

  /** In a callback only. Replaces any earlier observer. */
  void observe(Observer observer);

  /** Makes sure that {@link Observer#afterTurn} runs again, unless the association has ended. */
  void requestTurn();

  /** Like {@link #abort(String)}, with the kind that the close reason will have. */
  void abort(CloseReason.Kind kind, String reason);
}
