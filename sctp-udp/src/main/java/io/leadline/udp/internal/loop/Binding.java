package io.leadline.udp.internal.loop;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.net.BindException;
import java.net.InetAddress;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import org.jspecify.annotations.Nullable;

/**
 * A UDP port to be bound on a loop.
 *
 * @param address null for all addresses
 */
public record Binding(@Nullable InetAddress address, int port) {
  /**
   * Any thread. Runs {@code bind} on a loop just acquired from {@code loops}, and waits for it. If
   * it fails, the loop is given back.
   */
  public <T> T open(EventLoops loops, EventLoop loop, Callable<T> bind) throws IOException {
    CompletableFuture<T> opened = new CompletableFuture<>();
    Runnable task =
        () -> {
          try {
            opened.complete(bind.call());
          } catch (Throwable e) {
            loops.release(loop);
            opened.completeExceptionally(e);
          }
        };
    if (loop.isCurrent()) {
      task.run();
    } else {
      loop.execute(task);
    }
    try {
      return opened.join();
    } catch (CompletionException e) {
      throw cannotOpen(requireNonNull(e.getCause()));
    }
  }

  /** A new exception, so that it names the address and has the caller's stack trace. */
  private IOException cannotOpen(Throwable cause) {
    String message =
        "Cannot open UDP port "
            + port
            + (address == null ? "" : " on " + address.getHostAddress())
            + ": "
            + (cause instanceof IOException ? cause.getMessage() : cause);
    IOException e =
        cause instanceof BindException ? new BindException(message) : new IOException(message);
    e.initCause(cause);
    return e;
  }
}
