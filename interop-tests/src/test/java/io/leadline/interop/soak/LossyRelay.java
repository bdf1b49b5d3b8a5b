package io.leadline.interop.soak;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetSocketAddress;
import java.util.SplittableRandom;

/** Stands on loopback between a server and one client at a time, and drops datagrams at random. */
final class LossyRelay implements AutoCloseable {
  /** Where the server's datagrams go. With null they are dropped. */
  volatile InetSocketAddress client;

  private final DatagramSocket socket;
  private final InetSocketAddress server;
  private final double loss;

  LossyRelay(InetSocketAddress server, double loss) throws IOException {
    this.server = server;
    this.loss = loss;
    socket = new DatagramSocket(0, server.getAddress());
    socket.setReceiveBufferSize(4 << 20);
    Thread thread = new Thread(this::pump, "relay");
    thread.setDaemon(true);
    thread.start();
  }

  InetSocketAddress address() {
    return (InetSocketAddress) socket.getLocalSocketAddress();
  }

  @Override
  public void close() {
    socket.close();
  }

  private void pump() {
    SplittableRandom random = new SplittableRandom(1);
    byte[] buffer = new byte[65_536];
    try {
      while (true) {
        DatagramPacket packet = new DatagramPacket(buffer, buffer.length);
        socket.receive(packet);
        InetSocketAddress to = packet.getSocketAddress().equals(server) ? client : server;
        if (to != null && random.nextDouble() >= loss) {
          packet.setSocketAddress(to);
          socket.send(packet);
        }
      }
    } catch (IOException e) {
      if (!socket.isClosed()) {
        throw new UncheckedIOException(e);
      }
    }
  }
}
