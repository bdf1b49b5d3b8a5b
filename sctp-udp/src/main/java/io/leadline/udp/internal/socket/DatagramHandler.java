package io.leadline.udp.internal.socket;

import java.nio.ByteBuffer;

/**
 * Takes what arrives on a socket. Every route and buffer is lent for the call only, and the handler
 * may write to the buffer and move its position and limit. It may send on, open and close sockets.
 */
public interface DatagramHandler {
  /** A datagram, between the buffer's position and limit. */
  void onDatagram(Route route, ByteBuffer datagram);

  /** A datagram, and the data of its Minimum Path MTU option (RFC 9268) or 0 if it had none. */
  default void onDatagram(Route route, ByteBuffer datagram, int hopByHop) {
    onDatagram(route, datagram);
  }

  /**
   * An ICMP Packet Too Big, not yet validated.
   *
   * @param route where the quoted datagram was going
   * @param mtu the reported IP packet size
   * @param quote as much of the UDP payload as the router quoted, which may be none
   */
  void onPacketTooBig(Route route, int mtu, ByteBuffer quote);

  /** An ICMP Port Unreachable, not yet validated. The arguments are as for Packet Too Big. */
  void onPortUnreachable(Route route, ByteBuffer quote);

  /**
   * The local stack refused a datagram for its size.
   *
   * @param mtu the largest IP packet that may still work
   * @param start the first bytes of the datagram, 32 of them if it had as many
   */
  void onTooBigLocally(Route route, int mtu, ByteBuffer start);

  /** The local stack refused a datagram for another reason, such as having no route. */
  void onSendFailed(Route route, String reason, ByteBuffer start);

  /** The socket has become writable again. */
  void onWritable();
}
