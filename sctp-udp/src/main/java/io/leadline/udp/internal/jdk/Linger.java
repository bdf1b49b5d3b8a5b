package io.leadline.udp.internal.jdk;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/**
 * Holds up the JVM's exit for closes that are still delivering. A kernel finishes them after the
 * process has gone, and programs count on that.
 */
public final class Linger {
  public static final long LIMIT_NANOS = TimeUnit.SECONDS.toNanos(10);
  private static final Object LOCK = new Object();
  public static final Runnable AWAIT = Linger::await;
  private static final Thread HOOK = new Thread(AWAIT, "leadline-linger");
  private static final Thread NEVER_ADDED = new Thread(AWAIT, "leadline-unused");
  private static int closing;

  private Linger() {}

  /** The hook is there only while it is needed, so that it keeps no class loader alive. */
  @SuppressWarnings("FutureReturnValueIgnored") // The stage only watches.
  public static void until(CompletableFuture<?> closed) {
    count(1);
    closed.whenComplete((unused, failure) -> count(-1));
  }

  /** Whether the JVM runs its hooks. It is too late for ours, so the program's own must wait. */
  public static boolean isExiting() {
    try {
      return Runtime.getRuntime().removeShutdownHook(NEVER_ADDED);
    } catch (IllegalStateException e) {
      return true;
    }
  }

  private static void count(int change) {
    synchronized (LOCK) {
      closing += change;
      try {
        if (closing == 0) {
          LOCK.notifyAll();
          Runtime.getRuntime().removeShutdownHook(HOOK);
        } else if (closing == 1 && change > 0) {
          Runtime.getRuntime().addShutdownHook(HOOK);
        }
      } catch (IllegalStateException | IllegalArgumentException exiting) {
        // The hooks are running, and can no longer be changed.
      }
    }
  }

  private static void await() {
    long deadline = System.nanoTime() + LIMIT_NANOS;
    synchronized (LOCK) {
      try {
        while (closing > 0 && deadline - System.nanoTime() > 0) {
          TimeUnit.NANOSECONDS.timedWait(LOCK, deadline - System.nanoTime());
        }
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
      }
    }
  }
}
