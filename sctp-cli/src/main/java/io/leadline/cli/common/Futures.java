package io.leadline.cli.common;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/** Waiting for futures, and starting the threads that do what an event loop may not. */
public final class Futures {
  static final Duration FOREVER = Duration.ofNanos(Long.MAX_VALUE);

  private Futures() {}

  /** Returns whether {@code future} completed in time, normally or not. */
  public static boolean await(Future<?> future, Duration limit) {
    try {
      future.get(limit.toNanos(), TimeUnit.NANOSECONDS);
      return true;
    } catch (ExecutionException | TimeoutException e) {
      return future.isDone();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new Failure("interrupted");
    }
  }

  /** Waits for the first of {@code futures} to complete, normally or not. */
  public static void awaitAny(CompletableFuture<?>... futures) {
    await(CompletableFuture.anyOf(futures), FOREVER);
  }

  /** Returns the result of {@code future}, or throws its {@link Failure}. */
  public static <T> T result(CompletableFuture<T> future) {
    try {
      return future.join();
    } catch (CompletionException e) {
      throw e.getCause() instanceof Failure failure ? failure : e;
    }
  }

  /** Runs {@code task} on a thread of its own, which does not keep the process alive. */
  public static CompletableFuture<Void> background(String name, Runnable task) {
    return CompletableFuture.runAsync(task, wrapped -> daemon(name, wrapped).start());
  }

  public static Thread daemon(String name, Runnable task) {
    Thread thread = new Thread(task, "leadline-" + name);
    thread.setDaemon(true);
    return thread;
  }
}
