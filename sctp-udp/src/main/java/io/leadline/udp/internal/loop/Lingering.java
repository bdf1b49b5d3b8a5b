package io.leadline.udp.internal.loop;

/**
 * Decides whether a loop with nothing to do polls a little longer before it sleeps. That saves a
 * sleep and a wake-up when work comes at once. Each time that none does, the next try is put off
 * for twice as many sleeps, so a loop with sparse traffic or a contended processor hardly ever
 * tries.
 */
final class Lingering {
  /** Long enough for a peer on the same machine to wake up and answer. */
  static final long NANOS = 50_000;

  private static final int MOST_SLEEPS = 1024;

  /** A penalty below this costs no sleep, so that a rare late answer changes nothing. */
  private static final int FORGIVEN = 8;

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
      penalty = Math.min(MOST_SLEEPS * FORGIVEN, 2 * penalty + 2);
      sleepsLeft = penalty / FORGIVEN;
    }
  }
}
