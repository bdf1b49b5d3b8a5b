package io.leadline.udp.internal.loop;

import io.leadline.udp.internal.socket.SocketConfig;
import io.leadline.udp.internal.socket.SocketConfig.Sharing;
import java.io.IOException;
import java.net.BindException;
import java.net.InetAddress;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Function;

/**
 * A port with a socket on each of its loops. The kernel chooses among the sockets, and a {@link
 * LoopSocket} passes on what belongs to another. Any thread may use it.
 */
public final class SharedPort {
  /** Completes when the sockets and the loops have been given back. */
  public final CompletableFuture<Void> released = new CompletableFuture<>();

  /** In the order of their indexes. Incomplete only while the port opens. */
  final List<LoopSocket> sockets = new CopyOnWriteArrayList<>();

  final int loopCount;
  private final EventLoops loops;

  public SharedPort(int loopCount, boolean preferNative) {
    this.loopCount = loopCount;
    loops = EventLoops.of(preferNative);
  }

  /**
   * Binds the sockets, each on its loop, where it asks for that socket's protocol. A socket that
   * shares its port has a loop to itself.
   */
  public void open(SocketConfig config, Function<LoopSocket, LoopSocket.Protocol> protocols)
      throws IOException {
    try {
      while (sockets.size() < loopCount) {
        add(loopCount == 1 ? loops.acquire() : loops.acquireUnshared(), config, protocols);
      }
    } catch (IOException | RuntimeException | Error e) {
      release();
      if (EventLoop.current() == null) {
        released.join();
      }
      throw cannotOpen(config, e);
    }
  }

  /** Closes the sockets, after the turns in progress and the tasks so far. It may be repeated. */
  public void release() {
    sockets.forEach(socket -> socket.loop.execute(socket.loop.untilDone(() -> release(socket))));
    noteIfReleased();
  }

  private void release(LoopSocket socket) {
    if (!socket.released) {
      socket.close();
      loops.release(socket.loop);
      socket.released = true;
    }
    noteIfReleased();
  }

  private void noteIfReleased() {
    if (sockets.stream().allMatch(socket -> socket.released)) {
      released.complete(null);
    }
  }

  private void add(
      EventLoop loop, SocketConfig config, Function<LoopSocket, LoopSocket.Protocol> protocols)
      throws IOException {
    int index = sockets.size();
    try {
      EventLoop.await(
          loop.submit(
              () ->
                  sockets.add(new LoopSocket(this, index, loop, configOfNext(config), protocols))));
    } finally {
      if (sockets.size() == index) {
        loops.release(loop);
      }
    }
  }

  private SocketConfig configOfNext(SocketConfig config) {
    if (loopCount == 1) {
      return config;
    }
    return sockets.isEmpty()
        ? config.sharing(Sharing.FIRST, config.address(), config.port())
        : config.sharing(
            Sharing.LATER, config.address(), sockets.get(0).udp.localAddress().getPort());
  }

  /** A new exception, so that it names the address and has the caller's stack trace. */
  private static IOException cannotOpen(SocketConfig config, Throwable cause) {
    InetAddress address = config.address();
    String message =
        "Cannot open "
            + (config.rawPorts() == null ? "UDP port " + config.port() : "SCTP in IP")
            + (address == null ? "" : " on " + address.getHostAddress())
            + ": "
            + (cause instanceof IOException ? cause.getMessage() : cause);
    IOException e =
        cause instanceof BindException ? new BindException(message) : new IOException(message);
    e.initCause(cause);
    return e;
  }
}
