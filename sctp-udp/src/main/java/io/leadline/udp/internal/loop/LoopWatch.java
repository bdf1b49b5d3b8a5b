package io.leadline.udp.internal.loop;

import io.leadline.sctp.internal.util.Log;
import java.lang.System.Logger.Level;
import java.time.ZoneId;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Logs the stack of a loop that has spent a second on one step: a task, a turn or a poll. The loop
 * only counts its steps, and one watchdog thread looks at every loop a few times a second. That
 * thread sleeps while all loops do, and ends with the last of them.
 */
final class LoopWatch {
  private static final System.Logger LOG = Log.of(EventLoop.class);
  private static final long LIMIT = TimeUnit.SECONDS.toNanos(1);

  /** When this many stacks have been logged, they are forgotten and may be logged again. */
  private static final int MAX_STACKS = 64;

  private static final long TICK = TimeUnit.MILLISECONDS.toNanos(200);
  private static final List<LoopWatch> WATCHES = new CopyOnWriteArrayList<>();

  /** Replaced under the lock of the class. A thread that no longer finds itself here ends. */
  private static volatile @Nullable Thread watchdog;

  /** Whether the watchdog waits for a loop to wake it. */
  private static volatile boolean dormant;

  private final Thread thread;
  private final BooleanSupplier asleep;
  private final AtomicLong steps = new AtomicLong();
  private final Set<Integer> loggedStacks = new HashSet<>();
  private volatile ThreadClock clock = ThreadClock.UNKNOWN;

  private long lastStep;
  private long blocked;
  private boolean reported;

  LoopWatch(Thread thread, BooleanSupplier asleep) {
    this.thread = thread;
    this.asleep = asleep;
  }

  /** On the loop. */
  void start() {
    clock = ThreadClock.ofCurrentThread();
    synchronized (LoopWatch.class) {
      WATCHES.add(this);
      if (watchdog == null) {
        Thread started = new Thread(LoopWatch::patrol, "leadline-watchdog");
        started.setDaemon(true);
        watchdog = started;
        try {
          started.start();
        } catch (OutOfMemoryError noThread) {
          watchdog = null; // The next loop tries again.
        }
      }
    }
    onLoopAwake();
  }

  static synchronized void remove(LoopWatch watch) {
    if (WATCHES.remove(watch) && WATCHES.isEmpty()) {
      Thread last = watchdog;
      watchdog = null;
      LockSupport.unpark(last);
    }
  }

  /** A loop calls this after it has stopped being asleep. */
  static void onLoopAwake() {
    if (dormant) {
      dormant = false;
      LockSupport.unpark(watchdog);
    }
  }

  /** On the loop. It costs a plain store. */
  void onStep() {
    steps.setOpaque(steps.getPlain() + 1);
  }

  @SuppressWarnings("ReturnValueIgnored") // The rules only have to be read.
  private static void patrol() {
    try {
      // The JDK's logging reads its settings and the time zones at its first line. If no descriptor
      // is free then, it stays broken for good.
      LOG.isLoggable(Level.ERROR);
      ZoneId.systemDefault().getRules();
    } catch (RuntimeException | Error e) {
      LOG.log(Level.DEBUG, "The time zone could not be read", e);
    }
    Rounds.run(LOG, () -> !Thread.currentThread().equals(watchdog), LoopWatch::lookAtAll);
  }

  private static void lookAtAll() {
    Thread.interrupted(); // A stray interrupt would end every later wait at once.
    long start = System.nanoTime();
    LockSupport.parkNanos(TICK);
    long slept = System.nanoTime() - start;
    // What made this thread late, such as a collection or a suspended process, held the loops too.
    long elapsed = slept > 2 * TICK ? 0 : slept;
    boolean active = false;
    for (LoopWatch watch : WATCHES) {
      active |= watch.look(elapsed);
    }
    if (!active) {
      // A loop clears its flag and then reads this one, so one of the two sees the other.
      dormant = true;
      if (WATCHES.stream().allMatch(watch -> watch.asleep.getAsBoolean())
          && Thread.currentThread().equals(watchdog)) {
        LockSupport.park();
      }
    }
  }

  /** Takes the nanoseconds since the last look, and returns whether the loop has been awake. */
  boolean look(long elapsed) {
    long step = steps.getOpaque();
    boolean moved = step != lastStep;
    if (moved || asleep.getAsBoolean()) {
      lastStep = step;
      blocked = 0;
      reported = false;
      clock.reset();
      return moved;
    }
    if (!reported) {
      blocked += clock.unstarvedPartOf(elapsed);
      if (blocked >= LIMIT) {
        reported = true;
        report(thread.getStackTrace());
      }
    }
    return true;
  }

  private void report(StackTraceElement[] stack) {
    if (loggedStacks.size() == MAX_STACKS) {
      loggedStacks.clear();
    }
    // If the loop has moved on, the stack is that of something else.
    if (steps.getOpaque() == lastStep && loggedStacks.add(Arrays.hashCode(stack))) {
      Throwable where = new Throwable("The stack of " + thread.getName());
      where.setStackTrace(stack);
      LOG.log(
          Level.WARNING,
          thread.getName()
              + " has been blocked for over a second, and all its peers wait. A callback must not block",
          where);
    }
  }
}
