package io.leadline.sctp.internal;

import io.leadline.pmtud.Encapsulation;
import java.net.InetAddress;

/** What carries an association's packets, as its host describes it. */
public interface Underlay {
  /** The headers and the interface below SCTP. Asked for only when an association is created. */
  Encapsulation encapsulation();

  /** The peer's IP address. A cookie is bound to it, and is good from no other. */
  InetAddress peerAddress();

  /**
   * Whether DTLS protects the packets. Then the checksum may be zero (RFC 9653), and the peer may
   * be a WebRTC stack that a careless probe would harm.
   */
  boolean isDtls();
}
