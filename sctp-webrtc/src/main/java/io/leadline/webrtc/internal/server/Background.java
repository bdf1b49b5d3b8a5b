package io.leadline.webrtc.internal.server;

import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;

/** Runs what may block, and so must keep off the loops. Each caller has one such task at a time. */
final class Background {
  private Background() {}

  static <T> CompletableFuture<T> call(Callable<? extends T> task) {
    CompletableFuture<T> result = new CompletableFuture<>();
    Runnable body =
        () -> {
          try {
            result.complete(task.call());
          } catch (Throwable e) {
            result.completeExceptionally(e);
          }
        };
    Thread thread = new Thread(body, "leadline-background");
    thread.setDaemon(true);
    thread.start();
    return result;
  }
}
