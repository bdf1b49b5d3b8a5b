package io.leadline.udp.internal.association;

import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.security.cert.X509Certificate;
import java.util.List;

/**
 * How one association's packets leave. Its owner also finds the packets that arrive for it, and
 * gives them to the {@link AssociationDriver}. Only the methods that say so are called off the
 * loop.
 */
public interface Link {
  /** Whether packets can leave now. After a false, the link wakes the driver when they can. */
  boolean isWritable();

  /** Returns a big-endian buffer with room for the largest packet at its position. */
  ByteBuffer begin();

  /**
   * Sends the packet that was written at that position, by the loop's next poll.
   *
   * @param fragmentTo the IP packet size to fragment it to, or 0 to send it whole
   */
  void commit(int length, int fragmentTo);

  /** The last packet is committed. Sends it now, and stops routing packets to the driver. */
  void detach();

  /** The last event has run. */
  void release();

  /** Any thread. See {@link io.leadline.sctp.AssociationStats#transport}. */
  String transport();

  /** Any thread. */
  InetSocketAddress remoteAddress();

  /** Any thread. The chain that DTLS authenticated; empty without DTLS. */
  default List<X509Certificate> peerCertificates() {
    return List.of();
  }

  /** Any thread. The SCTP port. */
  int localPort();

  /** Any thread. The SCTP port. */
  int remotePort();
}
