package io.leadline.udp.internal.loop;

import static java.util.Objects.requireNonNull;

import io.leadline.sctp.internal.datagram.StateMachine;
import io.leadline.sctp.internal.util.GuardedFuture;
import io.leadline.sctp.internal.util.Log;
import io.leadline.sctp.internal.util.Time;
import io.leadline.udp.internal.socket.DatagramHandler;
import io.leadline.udp.internal.socket.SocketConfig;
import io.leadline.udp.internal.socket.SocketDriver;
import io.leadline.udp.internal.socket.UdpSocket;
import io.netty.util.concurrent.FastThreadLocalThread;
import java.io.IOException;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * One thread and its sockets. Each round runs tasks from other threads, then turns, then polls the
 * sockets. Every step is bounded, so that none starves another. Only the methods that say so may be
 * called from another thread.
 */
public final class EventLoop {
  /** Work on sockets. */
  public interface Task {
    void run() throws IOException;
  }

  private static final System.Logger LOG = Log.of(EventLoop.class);

  private static final int TASKS_PER_ROUND = 1024;

  /** More than the datagrams of one poll, so that turns keep up with receiving. */
  private static final int TURNS_PER_ROUND = 1024;

  /**
   * About what one poll receives. After sending this much, the loop reads the acknowledgements that
   * have come meanwhile.
   */
  private static final int BYTES_PER_ROUND = 120 * 1024;

  /**
   * Even a small packet draws an answer, and a poll reads 64 datagrams from a socket. With more
   * turns than that between two polls, a broadcast to a crowd would overflow the socket with its
   * SACKs.
   */
  static final int SENDING_TURNS_PER_ROUND = 48;

  /**
   * All loops have one clock, so that they can compare times. It starts in step with the time of
   * day, and so with the loops of other processes and hosts.
   */
  private static final long ORIGIN =
      System.nanoTime() - System.currentTimeMillis() * Time.MILLISECOND % Time.CYCLE;

  final DeadlineHeap deadlines = new DeadlineHeap();
  private final SocketDriver sockets;
  private final Thread thread;
  private final LoopWatch watch;
  private final BusyPolling busyPolling = new BusyPolling();

  // The drivers that wait for a turn, each once at most. They are linked through themselves, since
  // an ArrayDeque that finds no memory to grow loses all that it holds.
  private @Nullable Driver firstScheduled;
  private @Nullable Driver lastScheduled;
  private int scheduled;

  /**
   * Tasks from other threads. The callers limit them: each association and endpoint has a few, and
   * packets from other loops are counted against a limit.
   */
  private final Queue<Runnable> inbox = new ConcurrentLinkedQueue<>();

  /** Whether a new task needs a wake-up, which is a system call. */
  private final AtomicBoolean asleep = new AtomicBoolean();

  /** How many drivers have yet to get over a failure. The loop does not end before they have. */
  int failing;

  private long now;
  private boolean clockIsStale;
  private boolean stopped;

  EventLoop(SocketDriver sockets, String name) {
    this.sockets = sockets;
    thread = new LoopThread(name);
    thread.setDaemon(true);
    watch = new LoopWatch(thread, asleep::get);
  }

  /** Any thread. The loop that the caller runs on, if any. */
  public static @Nullable EventLoop current() {
    return Thread.currentThread() instanceof LoopThread thread ? thread.loop() : null;
  }

  /** Any thread. */
  public boolean isCurrent() {
    return Thread.currentThread().equals(thread);
  }

  /** Any thread. Runs tasks in order, and never inside this call. */
  public void execute(Runnable task) {
    inbox.add(task);
    if (asleep.get() && asleep.compareAndSet(true, false)) {
      sockets.wakeup();
    }
  }

  /**
   * Any thread. Wraps a task that must not be lost. The result gives it a turn, and another if it
   * throws.
   */
  public Runnable untilDone(Runnable task) {
    return new Driver(this, new Chore(task));
  }

  /** Any thread. Like {@link #runOrExecute}, for a task whose end someone will {@link #await}. */
  public CompletableFuture<?> submit(Task task) {
    CompletableFuture<Void> done = new CompletableFuture<>();
    runOrExecute(
        () -> {
          try {
            task.run();
            done.complete(null);
          } catch (Throwable e) {
            done.completeExceptionally(e);
          }
        });
    return done;
  }

  /** One loop may wait for another only as {@link EventLoops#acquire} allows. */
  public static void await(CompletableFuture<?> submitted) throws IOException {
    try {
      submitted.join();
    } catch (CompletionException e) {
      throw e.getCause() instanceof IOException cause ? cause : new IOException(e.getCause());
    }
  }

  /** Any thread. Like {@link #execute}, but on the loop itself it runs the task at once. */
  public void runOrExecute(Runnable task) {
    if (isCurrent()) {
      task.run();
    } else {
      execute(task);
    }
  }

  public UdpSocket open(SocketConfig config, DatagramHandler handler) throws IOException {
    assert isCurrent();
    return sockets.open(config, handler);
  }

  /**
   * Nanoseconds since the first loop began. To save calls, the clock is read only once for each
   * poll and twice for each turn, and this returns the latest reading.
   */
  public long now() {
    if (clockIsStale) {
      clockIsStale = false;
      onAwake();
      return readClock();
    }
    return now;
  }

  /** Brings {@link #now} up to date. */
  public long readClock() {
    now = Math.max(now, System.nanoTime() - ORIGIN);
    return now;
  }

  /** Gives the driver a turn after those that wait already. */
  void schedule(Driver driver) {
    assert isCurrent();
    if (!driver.scheduled) {
      driver.scheduled = true;
      if (scheduled++ == 0) {
        firstScheduled = driver;
      } else {
        requireNonNull(lastScheduled).nextScheduled = driver;
      }
      lastScheduled = driver;
    }
  }

  void start() {
    execute(watch::start);
    thread.start();
  }

  /** Any thread. Ends the thread after the tasks so far. */
  void stop() {
    execute(() -> stopped = true);
  }

  private void serve() {
    GuardedFuture.setRunsCallbacks(true);
    try (sockets) {
      Rounds.run(LOG, this::isDone, this::serveRound);
    } finally {
      LoopWatch.remove(watch);
    }
  }

  private boolean isDone() {
    return stopped && failing == 0;
  }

  private void serveRound() throws IOException {
    runTasks();
    runTurns();
    poll();
  }

  private void runTasks() {
    readClock();
    for (int i = 0; i < TASKS_PER_ROUND; i++) {
      Runnable task = inbox.poll();
      if (task == null) {
        return;
      }
      watch.onStep();
      task.run();
    }
  }

  private void runTurns() {
    for (Driver due = deadlines.pollDue(now); due != null; due = deadlines.pollDue(now)) {
      schedule(due);
    }
    int turns = Math.min(scheduled, TURNS_PER_ROUND);
    for (int bytes = 0; turns > 0 && bytes < BYTES_PER_ROUND; turns--) {
      Driver driver = requireNonNull(firstScheduled);
      firstScheduled = driver.nextScheduled;
      lastScheduled = --scheduled == 0 ? null : lastScheduled;
      driver.nextScheduled = null;
      driver.scheduled = false;
      watch.onStep();
      int sent = driver.takeTurn();
      bytes += sent == 0 ? 0 : Math.max(sent, BYTES_PER_ROUND / SENDING_TURNS_PER_ROUND);
    }
  }

  private void poll() throws IOException {
    long timeout = 0;
    if (scheduled == 0 && !isDone()) {
      long deadline = deadlines.earliest();
      timeout = deadline == Long.MAX_VALUE ? deadline : deadline - Math.min(deadline, readClock());
    }
    if (timeout > BusyPolling.NANOS && busyPolling.isWorthTrying()) {
      busyPolling.onTried(busyPoll());
      return;
    }
    if (timeout > 0) {
      // execute() adds its task and then reads the flag, and this sets the flag and then reads the
      // queue. So either the task is seen here, or execute() wakes the loop.
      asleep.set(true);
      timeout = inbox.isEmpty() ? timeout : 0;
    }
    pollSockets(timeout);
  }

  /** Polls without sleeping for a moment, and returns whether work came. */
  private boolean busyPoll() throws IOException {
    pollSockets(0); // This sends what the turns have written, which is no time spent waiting.
    long end = readClock() + BusyPolling.NANOS;
    while (scheduled == 0 && inbox.isEmpty()) {
      if (readClock() >= end) {
        return false;
      }
      pollSockets(0);
    }
    return true;
  }

  private void pollSockets(long timeout) throws IOException {
    clockIsStale = true;
    watch.onStep();
    try {
      sockets.poll(timeout);
    } finally {
      clockIsStale = false;
      onAwake();
    }
  }

  private void onAwake() {
    asleep.set(false);
    LoopWatch.onLoopAwake();
  }

  /** A task in the form that a driver repeats after a failure. */
  record Chore(Runnable task) implements StateMachine {
    @Override
    public void advance(long now) {
      task.run();
    }

    @Override
    public int transmit(long now) {
      return 0;
    }

    @Override
    public long deadline() {
      return Long.MAX_VALUE;
    }

    @Override
    public void fail(Throwable cause, long now) {
      // It has no state to distrust.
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
