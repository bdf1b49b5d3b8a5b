package io.leadline.udp.internal;

import io.leadline.sctp.SctpException;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Condition;

/** Waiting in the manner of java.net: interrupts and time-outs are I/O exceptions. */
public final class Waits {
  public static final long FOREVER = Long.MAX_VALUE;

  private Waits() {}

  public static long nanos(Duration timeout) {
    if (timeout.isNegative()) {
      throw new IllegalArgumentException("timeout must not be negative, but is " + timeout);
    }
    return TimeUnit.NANOSECONDS.convert(timeout);
  }

  /** Waits once, and returns the time left. Throws if there was none to begin with. */
  @SuppressWarnings("WaitNotInLoop") // The callers loop.
  public static long await(Condition condition, long nanos, String method)
      throws InterruptedIOException {
    if (nanos <= 0) {
      throw new SocketTimeoutException(method + " timed out");
    }
    try {
      if (nanos != FOREVER) {
        return condition.awaitNanos(nanos);
      }
      condition.await();
      return FOREVER;
    } catch (InterruptedException e) {
      throw interrupted(method);
    }
  }

  public static void get(CompletableFuture<?> future, String method) throws IOException {
    try {
      future.get();
    } catch (InterruptedException e) {
      throw interrupted(method);
    } catch (ExecutionException e) {
      // A new exception, so that the stack trace is the caller's.
      throw e.getCause() instanceof SctpException cause
          ? new SctpException(cause.reason())
          : new IOException(method + " failed", e.getCause());
    }
  }

  private static InterruptedIOException interrupted(String method) {
    Thread.currentThread().interrupt();
    return new InterruptedIOException(method + " was interrupted");
  }
}
