package io.leadline.cli.common;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;

/** The user's request to stop: Ctrl-C, or SIGTERM. */
public final class Interrupt {
  /** How long a graceful close may take once the user has asked to stop. */
  public static final Duration GRACE = Duration.ofSeconds(3);

  private final CompletableFuture<Boolean> raised = new CompletableFuture<>();

  public void raise() {
    raised.complete(true);
  }

  public boolean isRaised() {
    return raised.isDone();
  }

  public CompletableFuture<?> future() {
    return raised;
  }

  /** Waits for {@code work}, but only {@link #GRACE} beyond an interrupt. True if it is done. */
  public boolean awaitWithGrace(CompletableFuture<?> work) {
    Futures.awaitAny(work, raised);
    return Futures.await(work, GRACE);
  }
}
