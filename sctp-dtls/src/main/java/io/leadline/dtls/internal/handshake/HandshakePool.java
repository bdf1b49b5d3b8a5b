package io.leadline.dtls.internal.handshake;

import java.util.LinkedHashSet;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * The threads that all handshakes share. Bouncy Castle's handshake blocks, so each holds a thread
 * while it lasts. Threads are made as they are needed, and end a second after their last use.
 */
final class HandshakePool {
  static final int MAX_THREADS = 256;
  static final int MAX_WAITING = 16_384;
  static final HandshakePool SHARED = new HandshakePool(MAX_THREADS, MAX_WAITING);

  private final int maxThreads;
  private final int maxWaiting;
  private final AtomicInteger numbers = new AtomicInteger();

  /**
   * {@link #running} is what bounds it, so that an idle thread is used before a new one is made.
   */
  private final Executor threads =
      new ThreadPoolExecutor(
          0, Integer.MAX_VALUE, 1, TimeUnit.SECONDS, new SynchronousQueue<>(), this::newThread);

  private final Set<Runnable> waiting = new LinkedHashSet<>();
  private int running;

  HandshakePool(int maxThreads, int maxWaiting) {
    this.maxThreads = maxThreads;
    this.maxWaiting = maxWaiting;
  }

  /** Returns false if too many are waiting. The task must not throw. */
  synchronized boolean submit(Runnable task) {
    if (running == maxThreads) {
      return waiting.size() < maxWaiting && waiting.add(task);
    }
    threads.execute(() -> work(task));
    running++;
    return true;
  }

  /** Forgets a task, unless it has begun. */
  synchronized void withdraw(Runnable task) {
    waiting.remove(task);
  }

  private void work(Runnable first) {
    for (Runnable task = first; task != null; task = next()) {
      task.run();
    }
  }

  private synchronized @Nullable Runnable next() {
    if (waiting.isEmpty()) {
      running--;
      return null;
    }
    Runnable task = waiting.iterator().next();
    waiting.remove(task);
    return task;
  }

  private Thread newThread(Runnable body) {
    Thread thread = new Thread(body, "leadline-handshake-" + numbers.incrementAndGet());
    thread.setDaemon(true);
    return thread;
  }
}
