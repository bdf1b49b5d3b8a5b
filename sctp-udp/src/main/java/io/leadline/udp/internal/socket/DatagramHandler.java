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
   * A datagram has been lost on its way out.
   *
   * @param quote its start: 32 bytes if the local stack refused it, or as much of the UDP payload
   *     as a router quoted, which may be none
   */
  void onError(SendError error, ByteBuffer quote, Route to);
}
