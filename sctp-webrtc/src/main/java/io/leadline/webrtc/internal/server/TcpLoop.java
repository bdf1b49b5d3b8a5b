package io.leadline.webrtc.internal.server;

import io.leadline.sctp.internal.util.Log;
import io.leadline.udp.internal.loop.Rounds;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.SelectableChannel;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/**
 * The thread that serves an endpoint's TCP sockets without blocking. It copies each frame to its
 * session's loop, and the loops write by themselves.
 */
final class TcpLoop {
  /** What a socket is registered with. */
  interface Handler {
    /** Does a bounded amount of work, so that others get their turn. */
    void onReady(ByteBuffer readBuffer);

    void close();
  }

  private static final System.Logger LOG = Log.of(TcpLoop.class);

  final PortCounters counters;

  private final Selector selector = Selector.open();
  private final ByteBuffer readBuffer;
  private final CompletableFuture<Void> closed = new CompletableFuture<>();
  private volatile boolean closing;

  private TcpLoop(int maxFrame, PortCounters counters) throws IOException {
    this.counters = counters;
    readBuffer = ByteBuffer.allocateDirect(2 * maxFrame);
  }

  static TcpLoop start(String name, int maxFrame, PortCounters counters) throws IOException {
    TcpLoop loop = new TcpLoop(maxFrame, counters);
    Thread thread = new Thread(loop::serve, name);
    thread.setDaemon(true);
    thread.start();
    return loop;
  }

  /** Any thread. The handler is not called until the key is given an interest. */
  SelectionKey register(SelectableChannel channel, Handler handler) throws IOException {
    return channel.configureBlocking(false).register(selector, 0, handler);
  }

  /** Any thread. Runs {@code then} when all its sockets are closed. */
  @SuppressWarnings("FutureReturnValueIgnored") // The stage cannot fail.
  void close(Runnable then) {
    closing = true;
    selector.wakeup();
    closed.thenRun(then);
  }

  private void serve() {
    try (selector) {
      Rounds.run(
          LOG, () -> closing, () -> selector.select(key -> handlerOf(key).onReady(readBuffer)));
      List.copyOf(selector.keys()).forEach(key -> handlerOf(key).close());
    } catch (IOException e) {
      LOG.log(System.Logger.Level.DEBUG, "The TCP sockets did not close cleanly", e);
    } finally {
      closed.complete(null);
    }
  }

  private static Handler handlerOf(SelectionKey key) {
    return (Handler) key.attachment();
  }
}
