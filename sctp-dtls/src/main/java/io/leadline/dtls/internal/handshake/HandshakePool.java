package io.leadline.dtls.internal.handshake;

import io.leadline.sctp.internal.datagram.Slots;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.Executor;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * The threads that all handshakes share. Bouncy Castle's handshake blocks, so each holds a thread
 * while it lasts. Threads are made as they are needed, and end a second after their last use. One
 * address gets only its share of the threads and of the queue, so its stalled handshakes stop no
 * other.
 */
final class HandshakePool {
  static final int MAX_THREADS = 256;
  static final int MAX_WAITING = 16_384;
  static final HandshakePool SHARED = new HandshakePool(MAX_THREADS, MAX_WAITING);

  /** For a simulator, which would wait for ever for a handshake that had no thread. */
  static final HandshakePool UNQUEUED = new HandshakePool(1 << 20, 1);

  private final Slots running;
  private final Slots queued;
  private final AtomicInteger numbers = new AtomicInteger();

  /**
   * {@link #running} is what bounds it, so that an idle thread is used before a new one is made.
   */
  private final Executor threads =
      new ThreadPoolExecutor(
          0, Integer.MAX_VALUE, 1, TimeUnit.SECONDS, new SynchronousQueue<>(), this::newThread);

  /** With the host that each is for, oldest first. */
  private final Map<Runnable, Long> waiting = new LinkedHashMap<>();

  HandshakePool(int maxThreads, int maxWaiting) {
    running = new Slots(maxThreads);
    queued = new Slots(maxWaiting);
  }

  /** Returns false if too many are waiting. The task must not throw. */
  synchronized boolean submit(Runnable task, long host) {
    if (running.hasRoom(host)) {
      threads.execute(() -> work(new Job(task, host)));
      running.take(host);
    } else if (queued.tryTake(host)) {
      waiting.put(task, host);
    } else {
      return false;
    }
    return true;
  }

  /** Forgets a task, unless it has begun. */
  synchronized void withdraw(Runnable task) {
    Long host = waiting.remove(task);
    if (host != null) {
      queued.release(host);
    }
  }

  private record Job(Runnable task, long host) {}

  private void work(Job first) {
    for (Job job = first; job != null; job = next(job)) {
      job.task.run();
    }
  }

  private synchronized @Nullable Job next(Job done) {
    running.release(done.host);
    for (Map.Entry<Runnable, Long> entry : waiting.entrySet()) {
      if (running.tryTake(entry.getValue())) {
        Job job = new Job(entry.getKey(), entry.getValue());
        withdraw(job.task);
        return job;
      }
    }
    return null;
  }

  private Thread newThread(Runnable body) {
    Thread thread = new Thread(body, "leadline-handshake-" + numbers.incrementAndGet());
    thread.setDaemon(true);
    return thread;
  }
}
