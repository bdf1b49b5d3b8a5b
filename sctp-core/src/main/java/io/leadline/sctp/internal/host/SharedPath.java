package io.leadline.sctp.internal.host;

import java.net.InetSocketAddress;
import java.util.ArrayDeque;
import java.util.Map;
import java.util.concurrent.TimeUnit;

/**
 * Limits what the associations of one endpoint together have in flight to one UDP address (RFC
 * 8085, section 3.1). Left alone, a thousand congestion windows overflow any queue, and shrink
 * until no batch is worth a system call. Past the limit they take turns instead, by deficit round
 * robin. On the loop only.
 */
public final class SharedPath {
  /** The limit on a short path. On a long one it is twice what the path holds. */
  static final int LEAST_LIMIT = 2 << 20;

  /** What one member may send before it waits again: about one turn of the loop. */
  static final int QUANTUM = 120 * 1024;

  /** A member with no more than this to deliver never waits behind bulk transfers. */
  static final int INTERACTIVE = 4096;

  private static final long LEAST_INTERVAL = TimeUnit.MILLISECONDS.toNanos(10);

  private final Map<InetSocketAddress, SharedPath> all;
  private final InetSocketAddress address;
  private final ArrayDeque<Member> waiting = new ArrayDeque<>(0);
  private int members;
  private long limit = LEAST_LIMIT;

  /** In flight, and a quantum for each member that was woken and has yet to take its turn. */
  private long committed;

  /**
   * The bytes that have left flight since the limit was last set. Lost ones count too, which errs
   * towards a higher limit.
   */
  private long landed;

  private long leastRtt = Long.MAX_VALUE;
  private long measuredAt;

  private SharedPath(Map<InetSocketAddress, SharedPath> all, InetSocketAddress address) {
    this.all = all;
    this.address = address;
  }

  /** Adds a member to a path, which stays in {@code all} until its last member leaves. */
  public static Member join(
      Map<InetSocketAddress, SharedPath> all, InetSocketAddress address, Runnable wake) {
    SharedPath path = all.computeIfAbsent(address, key -> new SharedPath(all, key));
    path.members++;
    return path.new Member(wake);
  }

  /** A lone chunk may probe a closed window for ever, and many such must not block the path. */
  private static long counted(long inFlight) {
    return inFlight <= INTERACTIVE ? 0 : inFlight;
  }

  private void measure(long bytes, long rtt, long now) {
    landed += bytes;
    leastRtt = Math.min(leastRtt, rtt);
    if (now - measuredAt >= Math.max(LEAST_INTERVAL, leastRtt)) {
      limit = Math.max(LEAST_LIMIT, (long) (2.0 * landed * leastRtt / (now - measuredAt)));
      landed = 0;
      leastRtt = Long.MAX_VALUE;
      measuredAt = now;
    }
  }

  private void wakeWaiting() {
    while (committed < limit && !waiting.isEmpty()) {
      waiting.remove().grant();
    }
  }

  /** One association's place on the path. */
  public final class Member {
    private final Runnable wake;
    private long inFlight;
    private long credit;
    private boolean queued;
    private boolean woken;

    private Member(Runnable wake) {
      this.wake = wake;
    }

    /** Whether this turn may send new data. After a false, the member is woken when it may. */
    boolean maySend(long unsent) {
      boolean allowed =
          members == 1
              || credit > 0
              || unsent == 0
              || unsent + inFlight <= INTERACTIVE
              || (waiting.isEmpty() && committed < limit);
      if (!allowed && !queued) {
        queued = true;
        waiting.add(this);
      }
      return allowed;
    }

    /** Ends a turn that sent so many bytes. */
    void afterTurn(int sent, long nowInFlight, long minimumRtt, long now) {
      credit -= credit > 0 ? sent : 0;
      if (inFlight + sent > nowInFlight && inFlight > 0) {
        measure(inFlight + sent - nowInFlight, minimumRtt, now);
      }
      settle(nowInFlight);
    }

    void leave() {
      if (queued) {
        waiting.remove(this);
      }
      if (--members == 0) {
        all.remove(address);
      }
      settle(0);
    }

    private void settle(long nowInFlight) {
      committed += counted(nowInFlight) - counted(inFlight) - (woken ? QUANTUM : 0);
      inFlight = nowInFlight;
      woken = false;
      wakeWaiting();
    }

    private void grant() {
      queued = false;
      woken = true;
      committed += QUANTUM;
      credit += QUANTUM;
      wake.run();
    }
  }
}
