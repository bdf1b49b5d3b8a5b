package io.leadline.sctp.internal.util;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/**
 * A future that users get. Waiting for it, or for a stage made from it, throws on a thread that
 * runs callbacks. That thread may be the one that must complete it, or the one that serves the
 * peer.
 */
public final class GuardedFuture<T> extends CompletableFuture<T> {
  private static final ThreadLocal<Boolean> RUNS_CALLBACKS = ThreadLocal.withInitial(() -> false);

  /** Says whether the calling thread runs callbacks from now on, and returns whether it did. */
  public static boolean setRunsCallbacks(boolean runs) {
    boolean before = RUNS_CALLBACKS.get();
    RUNS_CALLBACKS.set(runs);
    return before;
  }

  /** Throws on a thread that runs callbacks. */
  public static void checkMayBlock(String method) {
    if (RUNS_CALLBACKS.get()) {
      throw new IllegalStateException(method + " blocks, so a callback must not call it");
    }
  }

  /** A copy, so that one caller's time-out or cancellation does not reach the others. */
  public static <T> CompletableFuture<T> copyOf(CompletableFuture<T> source) {
    CompletableFuture<Boolean> start = new GuardedFuture<>();
    start.complete(true);
    return start.thenCompose(unused -> source);
  }

  @Override
  public <U> CompletableFuture<U> newIncompleteFuture() {
    return new GuardedFuture<>();
  }

  @Override
  public T join() {
    checkMayWait("join");
    return super.join();
  }

  @Override
  public T get() throws InterruptedException, ExecutionException {
    checkMayWait("get");
    return super.get();
  }

  @Override
  public T get(long timeout, TimeUnit unit)
      throws InterruptedException, ExecutionException, TimeoutException {
    if (timeout > 0) {
      checkMayWait("get");
    }
    return super.get(timeout, unit);
  }

  private void checkMayWait(String method) {
    if (!isDone()) {
      checkMayBlock(method + " on a Leadline future");
    }
  }
}
