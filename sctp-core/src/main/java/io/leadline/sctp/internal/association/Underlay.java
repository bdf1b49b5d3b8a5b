package io.leadline.sctp.internal.association;

import io.leadline.pmtud.Encapsulation;
import io.leadline.sctp.internal.util.Time;
import java.net.InetAddress;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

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

  /** An upper bound of the round trip that a handshake below has seen, or {@link Time#NEVER}. */
  default long roundTrip() {
    return Time.NEVER;
  }

  /**
   * For a host that can send to several addresses of one peer: gives the encapsulation towards an
   * address, or null if there is no way to it. The association keeps the function.
   */
  default Function<InetAddress, @Nullable Encapsulation> routes() {
    return address -> null;
  }
}
