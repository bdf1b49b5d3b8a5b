package io.leadline.udp.internal.loop;

/**
 * Decides whether a loop with nothing to do polls a little longer before it sleeps. That saves a
 * sleep and a wake-up when work comes at once. Each try that finds no work doubles the number of
 * sleeps before the next try, so a loop with sparse traffic or a contended processor hardly ever
 * tries.
 */
final class BusyPolling {
  /** Long enough for a peer on the same machine to wake up and answer. */
  static final long NANOS = 50_000;

  private static final int MOST_SLEEPS = 1024;

  /** Each this much of penalty skips one try, so a rare try that finds no work skips none. */
  private static final int PENALTY_PER_SLEEP = 8;

  private int penalty;
  private int sleepsLeft;

  /** Asked once before each sleep. */
  boolean isWorthTrying() {
    sleepsLeft = Math.max(-1, sleepsLeft - 1);
    return sleepsLeft < 0;
  }

  void onTried(boolean foundWork) {
    if (foundWork) {
      penalty = penalty * 7 / 8;
    } else {
      penalty = Math.min(MOST_SLEEPS * PENALTY_PER_SLEEP, 2 * penalty + 2);
      sleepsLeft = penalty / PENALTY_PER_SLEEP;
    }
  }
}
