package io.leadline.udp;

import java.net.InetSocketAddress;
import java.nio.ByteBuffer;

/** Sees every SCTP packet of an endpoint, for captures and debugging. See {@link PcapWriter}. */
@FunctionalInterface
public interface PacketTap {
  /**
   * Runs on the event loop for each packet sent or received, so it should be quick. It must not
   * call an endpoint or an association. One tap on several endpoints is called from several
   * threads. A tap that throws is logged and removed.
   *
   * @param source the IP address and UDP port; the local one is a wildcard until it is known
   * @param packet read-only and lent for the call, from the SCTP common header on
   */
  void onPacket(InetSocketAddress source, InetSocketAddress destination, ByteBuffer packet);
}
