package io.leadline.udp.internal.association;

import java.util.Comparator;
import java.util.PriorityQueue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;

/**
 * What the associations of one endpoint may hold together. Past the limit those that hold most are
 * aborted, since nothing acknowledged or accepted can be dropped quietly. Any thread may use it.
 */
public final class MemoryBudget {
  private static final long SMALLEST = 1 << 20;

  /** Somewhat more than the fixed state of an association. */
  private static final int PER_ASSOCIATION = 8192;

  private final long limit;
  private final AtomicLong held = new AtomicLong();
  private final Set<Account> accounts = ConcurrentHashMap.newKeySet();

  public MemoryBudget(long limit) {
    this.limit = limit;
  }

  /** The rest is for the associations' fixed state, the collector and the application. */
  public static long defaultLimit() {
    return Math.max(SMALLEST, Runtime.getRuntime().maxMemory() / 3);
  }

  public static long checkLimit(long limit) {
    if (limit < SMALLEST) {
      throw new IllegalArgumentException(
          "maxMemory must be at least " + SMALLEST + ", but is " + limit);
    }
    return limit;
  }

  /** As many of {@code wanted} associations as a limit has room for. */
  public static int associationsWithin(long limit, int wanted) {
    return (int) Math.min(wanted, limit / PER_ASSOCIATION);
  }

  public long held() {
    return held.get();
  }

  /**
   * How far each window of an association may grow for speed, so that a long path or a stopped
   * reader slows the sender and aborts nothing. A receive window of small messages takes three
   * times its size.
   */
  long windowLimit() {
    return limit / 4;
  }

  /** {@code evict} gets the reason, on any thread and at most once. It must not block. */
  Account open(Consumer<String> evict) {
    Account account = new Account(evict);
    accounts.add(account);
    return account;
  }

  /** Frees a little more than it must, so that the search for the largest stays rare. */
  private synchronized void shed() {
    if (held.get() <= limit) {
      return;
    }
    record Holding(Account account, long bytes) {}
    PriorityQueue<Holding> largest =
        new PriorityQueue<>(Comparator.comparingLong(Holding::bytes).reversed());
    accounts.forEach(account -> largest.add(new Holding(account, account.bytes.get())));
    while (held.get() > limit - limit / 16 && !largest.isEmpty()) {
      Account account = largest.remove().account();
      if (account.close()) {
        account.evict.accept("the endpoint is at its memory limit, and this association held most");
      }
    }
  }

  /** One association's part. */
  final class Account {
    private static final long CLOSED = -1;

    private final AtomicLong bytes = new AtomicLong();
    private final Consumer<String> evict;

    private Account(Consumer<String> evict) {
      this.evict = evict;
    }

    /** On the association's loop. */
    void update(long now) {
      long before = bytes.get();
      if (before != now
          && before != CLOSED
          && bytes.compareAndSet(before, now)
          && held.addAndGet(now - before) > limit) {
        shed();
      }
    }

    /** Returns whether this was the first call. */
    boolean close() {
      long before = bytes.getAndSet(CLOSED);
      if (before != CLOSED) {
        held.addAndGet(-before);
        accounts.remove(this);
      }
      return before != CLOSED;
    }
  }
}
