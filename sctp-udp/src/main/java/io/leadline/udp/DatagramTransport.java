package io.leadline.udp;

import java.io.IOException;
import java.net.Inet6Address;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;

/**
 * The user's own way to send datagrams to one peer, such as an ICE agent or a DTLS connection. It
 * may lose, reorder and duplicate them. What arrives is given to {@link TransportSession#receive}.
 *
 * <p>Every method runs on the session's event loop, and must not block. Those that describe the
 * path are read at the start, and again after {@link TransportSession#pathChanged}. A method that
 * throws an unchecked exception ends the session with {@link
 * io.leadline.sctp.CloseReason.Kind#TRANSPORT_FAILED}.
 */
public interface DatagramTransport {
  /**
   * Sends the bytes between the buffer's position and limit. The buffer is lent for the call, and
   * has an accessible array.
   *
   * @throws IOException if this datagram could not be sent, as when a probe is too large; it counts
   *     as lost, and the session goes on
   */
  void send(ByteBuffer datagram) throws IOException;

  /** The peer's IP address and UDP port, which must be resolved. */
  InetSocketAddress remoteAddress();

  /**
   * Whether datagrams leave with IP fragmentation forbidden. If not, packets stay at the base size
   * and there is no search, because a fragmented probe would confirm a false size.
   */
  boolean forbidsFragmentation();

  /** Whether the IP header is that of IPv6. By default, whether the peer's address is. */
  default boolean isIpv6() {
    return remoteAddress().getAddress() instanceof Inet6Address;
  }

  /**
   * The bytes, from 0 to 160, that the transport adds to a datagram besides the IP and UDP headers:
   * 4 for a TURN channel, or 37 for DTLS 1.2 with AES-GCM. None by default.
   */
  default int overhead() {
    return 0;
  }

  /** The largest IP packet that can leave this host, at least 576. By default 1500. */
  default int interfaceMtu() {
    return 1500;
  }

  /**
   * Whether the transport itself protects datagrams with DTLS; by default not. If so the checksum
   * may be left out (RFC 9653), and the peer is probed with the care that WebRTC stacks need.
   */
  default boolean isDtls() {
    return false;
  }
}
