package io.leadline.sctp.internal.host;

import java.util.Comparator;
import java.util.PriorityQueue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * What some associations may hold together. As it fills, each gets a smaller {@link
 * Account#allowance}, which closes its windows and makes {@code send} return false sooner. Only
 * what flow control cannot hold back reaches the limit. Associations are then aborted, since
 * nothing acknowledged or accepted can be dropped quietly. Any thread may use it.
 */
public final class MemoryBudget {
  /** Somewhat more than the fixed state of an association. */
  private static final int PER_ASSOCIATION = 8192;

  /** More than a packet, so that every association keeps moving. */
  private static final int LEAST_ALLOWANCE = 2048;

  /**
   * An association may fill three allowances: one with unacknowledged data, one with its receive
   * window, and half each with its send buffer and a blocking reader's queue.
   */
  private static final int ALLOWANCES = 3;

  /** An association that holds less is left out when the free memory is shared. */
  private static final int BUSY_BYTES = 16_384;

  private final long limit;
  private final @Nullable MemoryBudget parent;
  private final AtomicLong held = new AtomicLong();
  private final AtomicLong flowControlled = new AtomicLong();
  private final AtomicInteger busy = new AtomicInteger();
  private final Set<Account> accounts = ConcurrentHashMap.newKeySet();

  /** Whatever counts against this budget counts against {@code parent} too. */
  public MemoryBudget(long limit, @Nullable MemoryBudget parent) {
    this.limit = limit;
    this.parent = parent;
  }

  /** As many of {@code wanted} associations as a limit has room for. */
  public static int associationsWithin(long limit, int wanted) {
    return (int) Math.min(wanted, limit / PER_ASSOCIATION);
  }

  /** Whether the fixed state of one more association fits. */
  public boolean hasRoomForAssociation() {
    return accounts.size() < limit / PER_ASSOCIATION
        && (parent == null || parent.hasRoomForAssociation());
  }

  public long held() {
    return held.get();
  }

  /** {@code evict} gets the reason, on any thread and at most once. It must not block. */
  public Account open(Consumer<String> evict) {
    Account account = new Account(evict);
    for (MemoryBudget budget = this; budget != null; budget = budget.parent) {
      budget.accounts.add(account);
    }
    return account;
  }

  /**
   * A share of what the others' windows leave free. The last quarter of the limit is kept for what
   * flow control cannot hold back. If that takes more, it narrows nobody's window: it meets the
   * limit instead, so a hostile peer is aborted and cannot slow the rest for good.
   */
  private long allowanceFor(long own) {
    long free = limit - limit / 4 - (flowControlled.get() - own);
    int sharers = Math.max(1, busy.get() + (own < BUSY_BYTES ? 1 : 0));
    long share = Math.max(LEAST_ALLOWANCE, free / ((long) ALLOWANCES * sharers));
    return parent == null ? share : Math.min(share, parent.allowanceFor(own));
  }

  private void onChange(long growth, long before, long after) {
    held.addAndGet(growth);
    flowControlled.addAndGet(after - before);
    if (before < BUSY_BYTES != after < BUSY_BYTES) {
      busy.addAndGet(after > before ? 1 : -1);
    }
    if (parent != null) {
      parent.onChange(growth, before, after);
    }
  }

  /** Aborts associations until a sixteenth is free, so that the search for them stays rare. */
  private synchronized void shed() {
    if (held.get() <= limit) {
      return;
    }
    record Holding(Account account, long blame) {}
    PriorityQueue<Holding> largest =
        new PriorityQueue<>(Comparator.comparingLong(Holding::blame).reversed());
    accounts.forEach(account -> largest.add(new Holding(account, account.blame())));
    while (held.get() > limit - limit / 16 && !largest.isEmpty()) {
      Account account = largest.remove().account();
      if (account.close()) {
        account.evict.accept("the endpoint is at its memory limit, and this association held most");
      }
    }
  }

  /** One association's part. */
  public final class Account {
    private final Consumer<String> evict;
    private long bytes;
    private volatile long controlled;
    private boolean closed;

    private Account(Consumer<String> evict) {
      this.evict = evict;
    }

    /** Any thread. How much memory each of its windows may take now. */
    public long allowance() {
      return allowanceFor(controlled);
    }

    /** Any thread. Counts messages that were accepted since the last {@link #update}. */
    synchronized void add(long more) {
      set(bytes + more, controlled + more);
    }

    /** On the association's thread: what it holds, and how much of that flow control let in. */
    public void update(long total, long underFlowControl) {
      set(total, Math.max(0, underFlowControl));
      for (MemoryBudget budget = MemoryBudget.this; budget != null; budget = budget.parent) {
        if (budget.held.get() > budget.limit) {
          budget.shed();
        }
      }
    }

    /** Returns whether this was the first call. */
    public synchronized boolean close() {
      boolean first = !closed;
      set(0, 0);
      closed = true;
      for (MemoryBudget budget = MemoryBudget.this; budget != null; budget = budget.parent) {
        budget.accounts.remove(this);
      }
      return first;
    }

    private synchronized void set(long total, long underFlowControl) {
      if (!closed && (total != bytes || underFlowControl != controlled)) {
        onChange(total - bytes, controlled, underFlowControl);
        bytes = total;
        controlled = underFlowControl;
      }
    }

    /**
     * The highest is aborted first. Memory that flow control let in counts for little, so that
     * associations which obey it are aborted last.
     */
    private synchronized long blame() {
      return bytes - controlled + controlled / 64;
    }
  }
}
