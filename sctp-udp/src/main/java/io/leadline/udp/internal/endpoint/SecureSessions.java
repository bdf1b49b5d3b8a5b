package io.leadline.udp.internal.endpoint;

import io.leadline.sctp.CloseReason;
import io.leadline.sctp.internal.datagram.DatagramPath;
import io.leadline.sctp.internal.datagram.ReplyLimit;
import io.leadline.sctp.internal.datagram.Route;
import io.leadline.sctp.internal.host.MemoryBudget;
import io.leadline.udp.internal.loop.LoopSocket;
import io.leadline.udp.internal.socket.SendError;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * The DTLS sessions on an endpoint's socket, one for each peer. All the associations with one peer
 * share its session (RFC 8261, section 6.1), which is their path. ICMP quotes only ciphertext, so
 * it goes to the session's users.
 */
public interface SecureSessions extends LoopSocket.Protocol {
  /** Makes a shard's sessions, on its loop. {@code plaintext} gets the decrypted packets. */
  interface Factory {
    SecureSessions open(
        LoopSocket socket, LoopSocket.Protocol plaintext, ReplyLimit replies, MemoryBudget memory);
  }

  /** Hears what happens to a session, never inside {@link #lease}. */
  interface User {
    /** The handshake that the lease was waiting for has succeeded. */
    default void onEstablished() {}

    /** The handshake failed, or the session ended. */
    void onClosed(CloseReason reason);

    /** A datagram on one of its paths was lost. Under DTLS only its size is reported. */
    default void onError(SendError error, ByteBuffer quote, int path) {}
  }

  /**
   * Returns the index of the shard that has the session with a peer. If none had, this one now has,
   * and the caller must {@link #lease} it at once.
   */
  int claim(Route route);

  /**
   * Holds this shard's session with a peer, and begins its handshake if it is new. The result lets
   * go of it, and the user then hears no more.
   */
  Runnable lease(Route route, User user);

  /** The session with a peer, or null unless it is established. */
  @Nullable DatagramPath pathTo(Route route);

  /**
   * Any thread. The versions of DTLS in use, for {@link io.leadline.udp.EndpointStats#transport}.
   */
  String versions();
}
