package io.leadline.webrtc.internal.server;

import io.leadline.sctp.internal.datagram.Route;
import io.leadline.sctp.internal.datagram.Slots;
import io.leadline.sctp.internal.util.Log;
import io.leadline.udp.internal.loop.Rounds;
import java.io.IOException;
import java.net.BindException;
import java.net.Inet4Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.StandardProtocolFamily;
import java.nio.ByteBuffer;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The passive side of ICE over TCP (RFC 6544). One thread accepts and reads without blocking, and
 * copies each frame to its session's loop. The loops write by themselves.
 */
final class TcpListener {
  /** Connections on which no check has passed yet. One address has only a share of them. */
  static final int MAX_STRANGERS = 1024;

  private static final long AUTHENTICATION_SECONDS = 5;

  private static final System.Logger LOG = Log.of(TcpListener.class);

  /** The pause after a failed accept. */
  private static final long PAUSE_MILLIS = 100;

  private static final int ACCEPTS_PER_ROUND = 64;

  final PortCounters counters;

  /** Finds the port whose loop runs the session that has a username fragment. */
  final Function<String, @Nullable Port> ports;

  private final ServerSocketChannel listener;
  private final Selector selector;

  private final Slots slots = new Slots(MAX_STRANGERS);

  private final ByteBuffer readBuffer = ByteBuffer.allocateDirect(2 * TcpConnection.MAX_FRAME);
  private final CompletableFuture<Void> closed = new CompletableFuture<>();
  private volatile boolean closing;

  private TcpListener(
      ServerSocketChannel listener, Function<String, @Nullable Port> ports, PortCounters counters)
      throws IOException {
    this.listener = listener;
    this.ports = ports;
    this.counters = counters;
    selector = Selector.open();
    listener.configureBlocking(false).register(selector, SelectionKey.OP_ACCEPT);
  }

  static TcpListener open(
      @Nullable InetAddress address,
      int port,
      Function<String, @Nullable Port> ports,
      PortCounters counters)
      throws IOException {
    ServerSocketChannel channel =
        address instanceof Inet4Address
            ? ServerSocketChannel.open(StandardProtocolFamily.INET)
            : ServerSocketChannel.open();
    try {
      TcpListener tcp =
          new TcpListener(
              channel.bind(new InetSocketAddress(address, port), MAX_STRANGERS), ports, counters);
      Thread thread = new Thread(tcp::serve, "leadline-tcp-" + port);
      thread.setDaemon(true);
      thread.start();
      return tcp;
    } catch (IOException e) {
      channel.close();
      throw e instanceof BindException
          ? new BindException("Cannot open TCP port " + port + ": " + e.getMessage())
          : e;
    }
  }

  /** Any thread. Runs {@code then} when the port is free. */
  @SuppressWarnings("FutureReturnValueIgnored") // The stage cannot fail.
  void close(Runnable then) {
    closing = true;
    selector.wakeup();
    closed.thenRun(then);
  }

  private void serve() {
    try (listener;
        selector) {
      Rounds.run(LOG, () -> closing, () -> selector.select(this::onReady));
      for (SelectionKey key : List.copyOf(selector.keys())) {
        if (key.attachment() instanceof TcpConnection connection) {
          connection.close();
        }
      }
    } catch (IOException e) {
      LOG.log(System.Logger.Level.DEBUG, "The TCP port did not close cleanly", e);
    } finally {
      closed.complete(null);
    }
  }

  private void onReady(SelectionKey key) {
    if (key.attachment() instanceof TcpConnection connection) {
      connection.serve(readBuffer);
      return;
    }
    try {
      for (int i = 0; i < ACCEPTS_PER_ROUND; i++) {
        SocketChannel channel = listener.accept();
        if (channel == null) {
          return;
        }
        admit(channel);
      }
    } catch (IOException outOfDescriptors) {
      counters.packetsDropped.increment();
      key.interestOps(0);
      CompletableFuture.delayedExecutor(PAUSE_MILLIS, TimeUnit.MILLISECONDS, Runnable::run)
          .execute(() -> key.interestOps(SelectionKey.OP_ACCEPT).selector().wakeup());
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The stage has dealt with the time-out.
  private void admit(SocketChannel channel) throws IOException {
    boolean admitted = false;
    try {
      Route route = Route.to((InetSocketAddress) channel.getRemoteAddress());
      if (slots.hasRoom(route.host())) {
        TcpConnection stranger = new TcpConnection(this, channel, selector, route);
        slots.take(route.host());
        stranger
            .authenticated
            .orTimeout(AUTHENTICATION_SECONDS, TimeUnit.SECONDS)
            .whenComplete(
                (passed, late) -> {
                  slots.release(route.host());
                  if (late != null) {
                    counters.packetsDropped.increment();
                    stranger.close();
                  }
                });
        admitted = true;
      }
    } catch (IOException alreadyReset) {
      LOG.log(System.Logger.Level.DEBUG, "A TCP connection ended as it was accepted", alreadyReset);
    } finally {
      if (!admitted) {
        counters.packetsDropped.increment();
        channel.close();
      }
    }
  }
}
