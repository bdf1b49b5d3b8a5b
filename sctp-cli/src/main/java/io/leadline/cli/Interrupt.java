package io.leadline.cli;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;

/** The user's request to stop: Ctrl-C, or SIGTERM. */
final class Interrupt {
  /** How long a graceful close may take once the user has asked to stop. */
  static final Duration GRACE = Duration.ofSeconds(3);

  private final CompletableFuture<Boolean> raised = new CompletableFuture<>();

  void raise() {
    raised.complete(true);
  }

  boolean isRaised() {
    return raised.isDone();
  }

  CompletableFuture<?> future() {
    return raised;
  }

  /** Waits for {@code work}, but only {@link #GRACE} beyond an interrupt. True if it is done. */
  boolean awaitWithGrace(CompletableFuture<?> work) {
    Futures.awaitAny(work, raised);
    return Futures.await(work, GRACE);
  }
}
