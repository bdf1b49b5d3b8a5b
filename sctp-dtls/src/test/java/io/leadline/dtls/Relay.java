package io.leadline.dtls;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.Executors;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;

/** Stands between one client and a server on loopback, and lets a test rewrite what passes. */
final class Relay implements AutoCloseable {
  /** Each turns a datagram into those that are forwarded. */
  volatile Function<byte[], List<byte[]>> toServer = List::of;

  volatile Function<byte[], List<byte[]>> toClient = List::of;
  volatile int delayMillis;

  private final DatagramSocket socket;
  private final InetSocketAddress server;
  private final ScheduledExecutorService later = Executors.newSingleThreadScheduledExecutor();
  private final Thread pump = new Thread(this::pump);
  private volatile SocketAddress client;

  Relay(InetSocketAddress server) throws IOException {
    this.server = server;
    socket = new DatagramSocket(0, server.getAddress());
    socket.setReceiveBufferSize(4 << 20);
    pump.start();
  }

  InetSocketAddress address() {
    return (InetSocketAddress) socket.getLocalSocketAddress();
  }

  /** Sends as if from the client. */
  void inject(byte[] datagram) {
    send(datagram, server);
  }

  /** The kernel keeps the port until the threads that are in a call on the socket have left it. */
  @Override
  public void close() throws InterruptedException {
    socket.close();
    later.shutdownNow();
    pump.join();
    later.awaitTermination(Fixture.PATIENCE_SECONDS, TimeUnit.SECONDS);
  }

  private void pump() {
    byte[] buffer = new byte[65_536];
    try {
      while (true) {
        DatagramPacket packet = new DatagramPacket(buffer, buffer.length);
        socket.receive(packet);
        boolean fromServer = packet.getSocketAddress().equals(server);
        client = fromServer ? client : packet.getSocketAddress();
        SocketAddress to = fromServer ? client : server;
        for (byte[] datagram :
            (fromServer ? toClient : toServer).apply(Arrays.copyOf(buffer, packet.getLength()))) {
          later.schedule(() -> send(datagram, to), delayMillis, TimeUnit.MILLISECONDS);
        }
      }
    } catch (IOException | RejectedExecutionException e) {
      // The test has closed the relay.
    }
  }

  private void send(byte[] datagram, SocketAddress to) {
    try {
      socket.send(new DatagramPacket(datagram, datagram.length, to));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
