package io.leadline.udp.internal.carrier;

import io.leadline.pmtud.Encapsulation;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.security.cert.X509Certificate;
import java.util.List;

/** Carries datagrams to one peer. It is called on the loop, unless a method says otherwise. */
public interface Carrier {
  /** The headers and the interface below the datagrams, on the path in use now. */
  Encapsulation encapsulation();

  /** After a false, the owner reports when it is writable again. Datagrams may still be given. */
  boolean isWritable();

  /** Returns a big-endian buffer with room for the largest datagram at its position. */
  ByteBuffer begin();

  /**
   * Sends the bytes that were written at that position, by the loop's next poll.
   *
   * @param fragmentTo the IP packet size to fragment them to, or 0 to send them whole
   */
  void commit(int length, int fragmentTo);

  /** Sends now whatever has been committed. */
  void flush();

  /** Any thread. See {@link io.leadline.sctp.AssociationStats#transport}. */
  String description();

  /** Any thread. */
  InetSocketAddress localAddress();

  /** Any thread. */
  InetSocketAddress remoteAddress();

  /** Any thread. The chain that DTLS authenticated; empty without DTLS. */
  default List<X509Certificate> peerCertificates() {
    return List.of();
  }

  /** Sends a datagram that lies elsewhere, and leaves its position alone. */
  default void send(ByteBuffer datagram) {
    ByteBuffer out = begin();
    out.put(out.position(), datagram, datagram.position(), datagram.remaining());
    commit(datagram.remaining(), 0);
  }
}
