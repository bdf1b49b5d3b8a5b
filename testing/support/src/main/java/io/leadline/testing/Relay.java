package io.leadline.testing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * A NAT on loopback between a server and its latest client. A test can lose, delay and rewrite what
 * passes, and change the outside port. Any field may change at any time.
 */
public final class Relay implements AutoCloseable {
  /** Each turns a datagram into those that are forwarded. They are called one at a time. */
  public volatile Function<byte[], List<byte[]>> toServer = List::of;

  public volatile Function<byte[], List<byte[]>> toClient = List::of;

  /** Datagrams from other clients are dropped unseen. */
  public volatile Predicate<SocketAddress> admits = address -> true;

  /** The share of datagrams that are dropped at random, each way. */
  public volatile double loss;

  public volatile int delayMillis;

  /** The latest datagram from the client. */
  public volatile byte[] lastPacket = new byte[0];

  private final InetSocketAddress server;
  private final DatagramSocket inside;
  private final Thread insidePump;
  private final Random random = new Random(1);
  private final ScheduledExecutorService later = Executors.newSingleThreadScheduledExecutor();
  private volatile DatagramSocket outside;
  private volatile @Nullable SocketAddress client;
  private volatile Consumer<byte[]> afterForwarding = datagram -> {};

  public Relay(InetSocketAddress server) throws IOException {
    this.server = server;
    inside = bind();
    outside = bind();
    pumpOutside(outside);
    insidePump = pump(inside, this::fromClient);
  }

  /** Where the client sends. */
  public InetSocketAddress address() {
    return (InetSocketAddress) inside.getLocalSocketAddress();
  }

  public int outsidePort() {
    return outside.getLocalPort();
  }

  /** Returns the old socket, still bound, so that the server gets no Port Unreachable. */
  public DatagramSocket rebind() throws IOException {
    DatagramSocket old = outside;
    outside = bind();
    pumpOutside(outside);
    return old;
  }

  /** Rebinds so that the next datagram with this text is the last from the old port. */
  public Future<DatagramSocket> rebindAfter(String text) {
    FutureTask<DatagramSocket> rebinding = new FutureTask<>(this::rebind);
    afterForwarding =
        datagram -> {
          if (new String(datagram, ISO_8859_1).contains(text)) {
            rebinding.run();
          }
        };
    return rebinding;
  }

  /** Sends as if from the client. */
  public void inject(byte[] datagram) {
    send(outside, datagram, server);
  }

  /** Sends as if from the server. */
  public void reply(byte[] datagram) {
    SocketAddress to = client;
    if (to != null) {
      send(inside, datagram, to);
    }
  }

  /** From now on it is as if that client had crashed. */
  public void ignoreCurrentClient() {
    admits = admits.and(Predicate.not(Predicate.isEqual(client)));
  }

  /** When it returns, the port of {@link #address} is free. */
  @Override
  public void close() {
    inside.close();
    outside.close();
    later.shutdownNow();
    // The kernel keeps the port until the threads that are in a call on the socket have left it.
    try {
      insidePump.join();
      later.awaitTermination(1, TimeUnit.MINUTES);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private DatagramSocket bind() throws IOException {
    DatagramSocket socket = new DatagramSocket(0, server.getAddress());
    socket.setReceiveBufferSize(4 << 20);
    return socket;
  }

  private void fromClient(byte[] datagram, InetSocketAddress sender) {
    if (admits.test(sender)) {
      client = sender;
      lastPacket = datagram;
      forward(datagram, toServer, this::inject);
      afterForwarding.accept(datagram);
    }
  }

  private void pumpOutside(DatagramSocket socket) {
    pump(
        socket,
        (datagram, sender) -> {
          // Another test's peer may still send to the port's last owner.
          if (socket.equals(outside) && sender.getPort() == server.getPort()) {
            forward(datagram, toClient, this::reply);
          }
        });
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Sending does not throw.
  private synchronized void forward(
      byte[] datagram, Function<byte[], List<byte[]>> rewrite, Consumer<byte[]> sink) {
    for (byte[] each : rewrite.apply(datagram)) {
      if (random.nextDouble() < loss) {
        continue;
      }
      if (delayMillis == 0) {
        sink.accept(each);
      } else {
        later.schedule(() -> sink.accept(each), delayMillis, TimeUnit.MILLISECONDS);
      }
    }
  }

  private static void send(DatagramSocket from, byte[] datagram, SocketAddress to) {
    try {
      from.send(new DatagramPacket(datagram, datagram.length, to));
    } catch (IOException e) {
      // The test has closed the socket, so the datagram is lost.
    }
  }

  private static Thread pump(DatagramSocket socket, BiConsumer<byte[], InetSocketAddress> handler) {
    Runnable pumping =
        () -> {
          byte[] buffer = new byte[65_536];
          try {
            while (true) {
              DatagramPacket packet = new DatagramPacket(buffer, buffer.length);
              socket.receive(packet);
              handler.accept(
                  Arrays.copyOf(buffer, packet.getLength()),
                  (InetSocketAddress) packet.getSocketAddress());
            }
          } catch (IOException | RejectedExecutionException e) {
            // The test has closed the socket.
          }
        };
    Thread thread = new Thread(pumping, "relay");
    thread.setDaemon(true);
    thread.start();
    return thread;
  }
}
