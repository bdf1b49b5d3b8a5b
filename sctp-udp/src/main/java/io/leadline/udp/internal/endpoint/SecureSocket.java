package io.leadline.udp.internal.endpoint;

import io.leadline.pmtud.Encapsulation;
import io.leadline.sctp.CloseReason;
import io.leadline.udp.internal.socket.Route;
import io.leadline.udp.internal.socket.UdpSocket;
import java.security.cert.X509Certificate;
import java.util.List;

/**
 * A socket that keeps a DTLS session with each peer, and whose datagrams are the plaintext. All the
 * associations with one peer share its session (RFC 8261, section 6.1). Errors quote only
 * ciphertext, so they go to the session's users and not to the socket's handler.
 */
public interface SecureSocket extends UdpSocket {
  /** Hears what happens to a session, never inside {@link #lease}. */
  interface User {
    /** The handshake that the lease was waiting for has succeeded. */
    default void onEstablished() {}

    /** The handshake failed, or the session ended. */
    void onClosed(CloseReason reason);

    default void onTooBigLocally(int mtu) {}

    /** An ICMP Packet Too Big, which cannot be validated. */
    default void onPacketTooBig(int mtu) {}
  }

  /** Keeps a session open. */
  interface Lease {
    boolean isEstablished();

    /** Any thread. The peer's chain, if the session was established when the lease was taken. */
    List<X509Certificate> peerCertificates();

    /** The user hears no more. A second call does nothing. */
    void release();
  }

  /** Holds the session with a peer, and begins a handshake if there is none. */
  Lease lease(Route route, User user);

  /** What lies below SCTP in an established session, the record included. */
  @Override
  Encapsulation encapsulation(Route route);

  /** Any thread. */
  long recordsDropped();

  /** Any thread. */
  long handshakesRefused();

  /** Any thread. */
  long repliesWithheld();

  /** Any thread. */
  long icmpUnmatched();
}
