package io.leadline.udp.internal.loop;

import io.leadline.sctp.internal.SctpStack;
import io.leadline.udp.internal.socket.DatagramHandler;
import io.leadline.udp.internal.socket.SocketConfig;
import io.leadline.udp.internal.socket.SocketDriver;
import io.leadline.udp.internal.socket.UdpSocket;
import io.netty.util.concurrent.FastThreadLocalThread;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * One thread and its sockets. Each round runs tasks from other threads, then turns, then polls the
 * sockets. Every step is bounded, so that none starves another. Only the methods that say so may be
 * called from another thread.
 */
public final class EventLoop {
  private static final System.Logger LOG = System.getLogger(EventLoop.class.getName());

  private static final int TASKS_PER_ROUND = 1024;

  /** More than the datagrams of one poll, so that turns keep up with receiving. */
  private static final int TURNS_PER_ROUND = 1024;

  /** About what one poll receives. After this much, the acks that have come are worth reading. */
  private static final int BYTES_PER_ROUND = 120 * 1024;

  private static final long PAUSE_AFTER_FAILURE = TimeUnit.MILLISECONDS.toNanos(10);

  /** For every stack that runs on this loop. */
  public final SctpStack.Pool pool = new SctpStack.Pool();

  private final SocketDriver driver;
  private final Thread thread;
  private final long origin = System.nanoTime();
  private final DeadlineHeap deadlines = new DeadlineHeap();
  private final Lingering lingering = new Lingering();

  /** Holds an actor once at most. */
  private final ArrayDeque<Actor> scheduled = new ArrayDeque<>();

  /** Its users bound it: a few tasks for each association and endpoint, and handed-over packets. */
  private final Queue<Runnable> inbox = new ConcurrentLinkedQueue<>();

  /** Whether a new task needs a wake-up, which is a system call. */
  private final AtomicBoolean asleep = new AtomicBoolean();

  private long now;
  private boolean clockIsStale;
  private boolean stopped;

  EventLoop(SocketDriver driver, String name) {
    this.driver = driver;
    thread = new LoopThread(name);
    thread.setDaemon(true);
  }

  /** Any thread. The loop that the caller runs on, if any. */
  public static @Nullable EventLoop current() {
    return Thread.currentThread() instanceof LoopThread thread ? thread.loop() : null;
  }

  /** Any thread. Throws on any loop, since the awaited peer may be served by the same one. */
  public static void checkMayBlock(String method) {
    if (current() != null) {
      throw new IllegalStateException(method + " blocks, so a callback must not call it");
    }
  }

  /** Any thread. */
  public boolean isCurrent() {
    return Thread.currentThread().equals(thread);
  }

  /** Any thread. Runs tasks in order, and never inside this call. */
  public void execute(Runnable task) {
    inbox.add(task);
    if (asleep.get() && asleep.compareAndSet(true, false)) {
      driver.wakeup();
    }
  }

  public UdpSocket open(SocketConfig config, DatagramHandler handler) throws IOException {
    assert isCurrent();
    return driver.open(config, handler);
  }

  /** Nanoseconds since the loop began, as last read: once for each received batch, and by turns. */
  public long now() {
    if (clockIsStale) {
      clockIsStale = false;
      asleep.set(false);
      return readClock();
    }
    return now;
  }

  /** Brings {@link #now} up to date. */
  public long readClock() {
    now = Math.max(now, System.nanoTime() - origin);
    return now;
  }

  /** Gives the actor a turn after those that wait already. */
  public void schedule(Actor actor) {
    assert isCurrent();
    if (!actor.scheduled) {
      actor.scheduled = true;
      scheduled.add(actor);
    }
  }

  /** Schedules the actor at {@code deadline} instead of any earlier choice. */
  public void setDeadline(Actor actor, long deadline) {
    deadlines.set(actor, deadline);
  }

  public void clearDeadline(Actor actor) {
    deadlines.remove(actor);
  }

  void start() {
    thread.start();
  }

  /** Any thread. Ends the thread after the tasks so far. */
  void stop() {
    execute(() -> stopped = true);
  }

  private void serve() {
    try (driver) {
      while (!stopped) {
        try {
          runTasks();
          runTurns();
          poll();
        } catch (Throwable e) {
          // Other endpoints depend on this thread. The pause keeps a lasting fault from spinning.
          LOG.log(Level.ERROR, "An event loop met an unexpected failure, and carries on", e);
          LockSupport.parkNanos(PAUSE_AFTER_FAILURE);
        }
      }
    }
  }

  private void runTasks() {
    readClock();
    for (int i = 0; i < TASKS_PER_ROUND; i++) {
      Runnable task = inbox.poll();
      if (task == null) {
        return;
      }
      task.run();
    }
  }

  private void runTurns() {
    for (Actor due = deadlines.pollDue(now); due != null; due = deadlines.pollDue(now)) {
      schedule(due);
    }
    int turns = Math.min(scheduled.size(), TURNS_PER_ROUND);
    for (int bytes = 0; turns > 0 && bytes < BYTES_PER_ROUND; turns--) {
      Actor actor = scheduled.remove();
      actor.scheduled = false;
      bytes += actor.takeTurn();
    }
  }

  private void poll() throws IOException {
    long timeout = 0;
    if (scheduled.isEmpty() && !stopped) {
      long deadline = deadlines.earliest();
      timeout = deadline == Long.MAX_VALUE ? deadline : deadline - Math.min(deadline, readClock());
    }
    if (timeout > Lingering.NANOS && lingering.isWorthTrying()) {
      lingering.onTried(linger());
      return;
    }
    if (timeout > 0) {
      // A producer adds and then looks here; this sets and then looks there. One sees the other.
      asleep.set(true);
      timeout = inbox.isEmpty() ? timeout : 0;
    }
    pollSockets(timeout);
  }

  /** Polls without sleeping for a moment, and returns whether work came. */
  private boolean linger() throws IOException {
    pollSockets(0); // This sends what the turns have written, which is no time spent waiting.
    long end = readClock() + Lingering.NANOS;
    while (scheduled.isEmpty() && inbox.isEmpty()) {
      if (readClock() >= end) {
        return false;
      }
      pollSockets(0);
    }
    return true;
  }

  private void pollSockets(long timeout) throws IOException {
    clockIsStale = true;
    try {
      driver.poll(timeout);
    } finally {
      clockIsStale = false;
      asleep.set(false);
    }
  }

  /** Netty's kind of thread, to which its pooled allocators give a cache. */
  private final class LoopThread extends FastThreadLocalThread {
    LoopThread(String name) {
      super(EventLoop.this::serve, name);
    }

    EventLoop loop() {
      return EventLoop.this;
    }
  }
}
