package io.leadline.udp.internal.socket;

import io.leadline.sctp.internal.datagram.PacketFacts;
import io.leadline.sctp.internal.datagram.Route;
import java.nio.ByteBuffer;

/**
 * Takes what arrives on a socket. Every argument is lent for the call only, and the handler may
 * write to the buffer and move its position and limit. It may send on, open and close sockets.
 */
public interface DatagramHandler {
  /** A datagram, between the buffer's position and limit. */
  void onDatagram(ByteBuffer datagram, PacketFacts facts);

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

  /** Its counterpart directly in IP, which a UDP socket never reports. */
  default void onProtocolUnreachable(Route route, ByteBuffer quote) {}

  /**
   * The local stack refused a datagram that is larger than its interface takes.
   *
   * @param mtu the interface's MTU
   * @param start the first bytes of the datagram, 32 of them if it had as many
   */
  void onTooBigLocally(Route route, int mtu, ByteBuffer start);

  /** The local stack refused a datagram for another reason, such as having no route. */
  void onSendFailed(Route route, String reason, ByteBuffer start);
}
