package io.leadline.udp.internal.endpoint;

import io.leadline.sctp.CloseReason;
import io.leadline.sctp.internal.association.Connection;
import io.leadline.sctp.internal.datagram.DatagramPath;
import io.leadline.sctp.internal.datagram.PacketFacts;
import io.leadline.sctp.internal.datagram.ReplyLimit;
import io.leadline.sctp.internal.datagram.Route;
import io.leadline.udp.internal.loop.EventLoop;
import io.leadline.udp.internal.socket.DatagramHandler;
import io.leadline.udp.internal.socket.SocketConfig;
import io.leadline.udp.internal.socket.UdpSocket;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The DTLS sessions on an endpoint's socket, one for each peer. All the associations with one peer
 * share its session (RFC 8261, section 6.1), which is their path. ICMP quotes only ciphertext, so
 * it goes to the session's users.
 */
public interface SecureSessions {
  /** Binds a shard's socket, on its loop. */
  interface Factory {
    SecureSessions open(Context shard, SocketConfig config) throws IOException;
  }

  /** What the sessions use of their shard. {@code plaintext} gets the decrypted packets. */
  record Context(
      int index,
      EventLoop loop,
      DatagramHandler plaintext,
      EndpointCounters counters,
      ReplyLimit replies,
      HandOver handOver) {}

  /** Copies what has arrived to another shard, or drops it if too much waits. Both are counted. */
  interface HandOver {
    void offer(int shard, ByteBuffer bytes, PacketFacts facts, Delivery delivery);
  }

  /** Takes the copy, on the other shard's loop. */
  interface Delivery {
    void run(ByteBuffer bytes, PacketFacts facts);
  }

  /** Hears what happens to a session, never inside {@link #lease}. */
  interface User {
    /** The handshake that the lease was waiting for has succeeded. */
    default void onEstablished() {}

    /** The handshake failed, or the session ended. */
    void onClosed(CloseReason reason);

    /** Takes news of the path that is meant for an association. */
    default void tell(Consumer<Connection> news) {}
  }

  /** Keeps a session open. */
  interface Lease {
    /** The user hears no more. A second call does nothing. */
    void release();
  }

  UdpSocket socket();

  /**
   * Returns the index of the shard that has the session with a peer. If none had, this one now has,
   * and the caller must {@link #lease} it at once.
   */
  int claim(Route route);

  /** Holds this shard's session with a peer, and begins its handshake if it is new. */
  Lease lease(Route route, User user);

  /** The session with a peer, or null unless it is established. */
  @Nullable DatagramPath pathTo(Route route);

  /** Ends every session, before the socket closes. */
  void close();

  /** Any thread. See {@link io.leadline.udp.EndpointStats#transport}. */
  String description();
}
