package io.leadline.webrtc.internal.server;

import io.leadline.sctp.internal.datagram.Route;
import io.leadline.sctp.internal.datagram.Slots;
import io.leadline.sctp.internal.util.Log;
import io.leadline.webrtc.internal.ice.BindingRequest;
import io.leadline.webrtc.internal.ice.Frames;
import java.io.IOException;
import java.net.BindException;
import java.net.Inet4Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.StandardProtocolFamily;
import java.nio.ByteBuffer;
import java.nio.channels.SelectionKey;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The passive side of ICE over TCP (RFC 6544). */
final class TcpListener implements TcpLoop.Handler {
  /** Connections on which no check has passed yet. One address has only a share of them. */
  private static final int MAX_STRANGERS = 1024;

  // What a stranger may take.
  private static final long AUTHENTICATION_SECONDS = 5;
  private static final int MAX_STRANGER_FRAMES = 16;
  private static final int MAX_STRANGER_FRAME = 2048;

  private static final System.Logger LOG = Log.of(TcpListener.class);

  /** The pause after a failed accept. */
  private static final long PAUSE_MILLIS = 100;

  private static final int ACCEPTS_PER_ROUND = 64;

  /** Finds the port whose loop runs the session that a check is for. */
  private final Function<BindingRequest, @Nullable Port> ports;

  private final ServerSocketChannel listener;
  private final TcpLoop loop;
  private final SelectionKey key;
  private final Slots slots = new Slots(MAX_STRANGERS);

  private TcpListener(
      ServerSocketChannel listener, Function<BindingRequest, @Nullable Port> ports, TcpLoop loop)
      throws IOException {
    this.listener = listener;
    this.ports = ports;
    this.loop = loop;
    key = loop.register(listener, this);
  }

  static TcpListener open(
      @Nullable InetAddress address,
      int port,
      Function<BindingRequest, @Nullable Port> ports,
      PortCounters counters)
      throws IOException {
    ServerSocketChannel channel =
        address instanceof Inet4Address
            ? ServerSocketChannel.open(StandardProtocolFamily.INET)
            : ServerSocketChannel.open();
    try {
      channel.bind(new InetSocketAddress(address, port), MAX_STRANGERS);
      TcpLoop loop = TcpLoop.start("leadline-tcp-" + port, TcpConnection.MAX_FRAME, counters);
      TcpListener tcp = new TcpListener(channel, ports, loop);
      tcp.listen();
      return tcp;
    } catch (IOException e) {
      channel.close();
      throw e instanceof BindException
          ? new BindException("Cannot open TCP port " + port + ": " + e.getMessage())
          : e;
    }
  }

  /** Any thread. Closes the connections too, and runs {@code then} when the port is free. */
  void close(Runnable then) {
    loop.close(then);
  }

  @Override
  public void close() {
    try {
      listener.close();
    } catch (IOException e) {
      LOG.log(System.Logger.Level.DEBUG, "The TCP port did not close cleanly", e);
    }
  }

  private synchronized void listen() {
    key.interestOps(SelectionKey.OP_ACCEPT).selector().wakeup();
  }

  @Override
  public void onReady(ByteBuffer readBuffer) {
    try {
      for (int i = 0; i < ACCEPTS_PER_ROUND; i++) {
        SocketChannel channel = listener.accept();
        if (channel == null) {
          return;
        }
        admit(channel);
      }
    } catch (IOException outOfDescriptors) {
      loop.counters.packetsDropped.increment();
      pause();
    }
  }

  /** The lock keeps the end of the pause from coming before its start, on a thread that stalls. */
  private synchronized void pause() {
    CompletableFuture.delayedExecutor(PAUSE_MILLIS, TimeUnit.MILLISECONDS, Runnable::run)
        .execute(this::listen);
    key.interestOps(0);
  }

  private void admit(SocketChannel channel) throws IOException {
    boolean admitted = false;
    try {
      Route route = Route.to((InetSocketAddress) channel.getRemoteAddress());
      if (slots.hasRoom(route.host())) {
        new Accepted(channel, route).start();
        admitted = true;
      }
    } catch (IOException alreadyReset) {
      LOG.log(System.Logger.Level.DEBUG, "A TCP connection ended as it was accepted", alreadyReset);
    } finally {
      if (!admitted) {
        loop.counters.packetsDropped.increment();
        channel.close();
      }
    }
  }

  private final class Accepted extends TcpConnection {
    /** Completes when it is a stranger no longer, because it has passed a check or is closed. */
    private final CompletableFuture<Void> settled = new CompletableFuture<>();

    private @Nullable Port port;
    private int strangerFrames;

    Accepted(SocketChannel channel, Route route) throws IOException {
      super(loop, channel, route, Frames.Form.ICE);
    }

    @SuppressWarnings("FutureReturnValueIgnored") // The stage has dealt with the time-out.
    void start() {
      settled
          .orTimeout(AUTHENTICATION_SECONDS, TimeUnit.SECONDS)
          .whenComplete(
              (inTime, late) -> {
                slots.release(route.host());
                if (late != null) {
                  loop.counters.packetsDropped.increment();
                  close();
                }
              });
      slots.take(route.host());
      updateInterest();
    }

    @Override
    int maxFrame() {
      return settled.isDone() ? MAX_FRAME : MAX_STRANGER_FRAME;
    }

    /** The first frame must be a check that names a session. */
    @Override
    boolean onFrame(ByteBuffer frame) {
      if (port == null) {
        BindingRequest check = BindingRequest.parse(frame);
        port = check == null ? null : ports.apply(check);
      }
      Port owner = port;
      if (owner == null || (!settled.isDone() && ++strangerFrames > MAX_STRANGER_FRAMES)) {
        return false;
      }
      handOver(
          frame, owner, (to, copy, from) -> owner.ice.receive(this, copy, from, owner.loop.now()));
      return true;
    }

    @Override
    public void onAuthenticated() {
      settled.complete(null);
    }

    @Override
    public synchronized void close() {
      super.close();
      settled.complete(null);
    }
  }
}
