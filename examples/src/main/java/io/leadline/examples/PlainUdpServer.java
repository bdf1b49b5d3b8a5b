package io.leadline.examples;

import io.leadline.udp.ProbingSocket;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.time.Duration;

/**
 * The far end of {@link PlainUdpClient}: echoes the header of each probe, and discards data.
 *
 * <p>Arguments: the local address and the UDP port.
 */
public final class PlainUdpServer {
  private PlainUdpServer() {}

  public static void main(String[] args) throws IOException {
    if (args.length != 2) {
      System.err.println("usage: PlainUdpServer ADDRESS PORT");
      System.exit(2);
    }
    InetSocketAddress local = new InetSocketAddress(args[0], Integer.parseInt(args[1]));
    try (ProbingSocket socket = ProbingSocket.open(local)) {
      System.out.println("listening on port " + socket.localAddress().getPort());
      while (true) {
        socket.poll(Duration.ofDays(1), (peer, datagram) -> answer(socket, peer, datagram));
      }
    }
  }

  private static void answer(ProbingSocket socket, InetSocketAddress peer, ByteBuffer datagram) {
    if (datagram.remaining() >= PlainUdpClient.HEADER && datagram.get(0) == PlainUdpClient.PROBE) {
      // Without the padding, so that only the path to here is measured.
      socket.send(peer, datagram.put(0, PlainUdpClient.ECHO).limit(PlainUdpClient.HEADER));
    }
  }
}
