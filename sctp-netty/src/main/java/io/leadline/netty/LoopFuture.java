package io.leadline.netty;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.BooleanSupplier;

/**
 * A future that only the channel's event loop completes, so waiting for it there throws. The engine
 * knows of that thread only during a poll.
 */
final class LoopFuture<T> extends CompletableFuture<T> {
  private final BooleanSupplier onLoop;

  LoopFuture(BooleanSupplier onLoop) {
    this.onLoop = onLoop;
  }

  @Override
  public <U> CompletableFuture<U> newIncompleteFuture() {
    return new LoopFuture<>(onLoop);
  }

  @Override
  public T join() {
    checkMayWait();
    return super.join();
  }

  @Override
  public T get() throws InterruptedException, ExecutionException {
    checkMayWait();
    return super.get();
  }

  @Override
  public T get(long timeout, TimeUnit unit)
      throws InterruptedException, ExecutionException, TimeoutException {
    if (timeout > 0) {
      checkMayWait();
    }
    return super.get(timeout, unit);
  }

  private void checkMayWait() {
    if (!isDone() && onLoop.getAsBoolean()) {
      throw new IllegalStateException("Waiting for a handler on its own event loop would deadlock");
    }
  }
}
