package io.leadline.dtls.internal.handshake;

import java.io.IOException;
import java.util.concurrent.LinkedBlockingDeque;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * The threads that compute handshakes, so that no loop does: one for each processor, and one more
 * for each that is in the user's code. None waits for a peer, and each ends a second after its last
 * use. A handshake has at most one task in the queue.
 */
final class HandshakePool {
  private static final int PROCESSORS = Math.max(2, Runtime.getRuntime().availableProcessors());
  private static final int MAX_THREADS = PROCESSORS + 256;
  private static final AtomicInteger NUMBERS = new AtomicInteger();

  private static final ThreadPoolExecutor THREADS =
      new ThreadPoolExecutor(
          PROCESSORS, MAX_THREADS, 1, TimeUnit.SECONDS, new BothEnds(), HandshakePool::newThread);

  static {
    THREADS.allowCoreThreadTimeOut(true);
  }

  /** Guarded by the class. */
  private static int blocked;

  private HandshakePool() {}

  static void submit(Runnable task) throws IOException {
    try {
      THREADS.execute(task);
    } catch (OutOfMemoryError e) {
      throw new IOException("no thread could start", e);
    }
  }

  /** Forgets a task, unless it has begun. */
  static void withdraw(Runnable task) {
    THREADS.remove(task);
  }

  /** Runs a step that may block, while another thread takes this one's place. */
  static <T, E extends Exception> T blocking(Memo.Step<T, E> step) throws E {
    try {
      countBlocked(1);
      return step.run();
    } finally {
      countBlocked(-1);
    }
  }

  private static synchronized void countBlocked(int change) {
    blocked += change;
    THREADS.setCorePoolSize(Math.min(MAX_THREADS, PROCESSORS + blocked));
  }

  private static Thread newThread(Runnable body) {
    Thread thread = new Thread(body, "leadline-handshake-" + NUMBERS.incrementAndGet());
    thread.setDaemon(true);
    return thread;
  }

  /**
   * Gives out the newest and the oldest in turn. After a burst, the peers that spoke last are the
   * likeliest to be still there. But under a steady supply the others would never be served.
   */
  static final class BothEnds extends LinkedBlockingDeque<Runnable> {
    private static final long serialVersionUID = 1;

    private final AtomicInteger turn = new AtomicInteger();

    @Override
    public @Nullable Runnable poll(long timeout, TimeUnit unit) throws InterruptedException {
      return (turn.incrementAndGet() & 1) == 0 ? pollFirst(timeout, unit) : pollLast(timeout, unit);
    }
  }
}
