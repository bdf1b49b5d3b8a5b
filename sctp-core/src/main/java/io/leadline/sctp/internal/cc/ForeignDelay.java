package io.leadline.sctp.internal.cc;

/**
 * The delay above the least that is not this flow's own queue: jitter, a longer route, a queue in
 * the other direction, or a rival's. All show in one way. They stay when {@link Bbr} takes its own
 * excess out, so giving way to them would shorten nothing.
 */
final class ForeignDelay {
  /**
   * The flow tolerates this many times the foreign delay. That covers the peaks of jitter, and
   * stops it at about three fifths of a queue that it shares with one rival.
   */
  static final double GAIN = 2.5;

  /**
   * Flows like this one, while one of them starts, leave some delay in a check or two. If they
   * believed it they would take each other for rivals. So the checks must find this many times the
   * target, taken together.
   */
  private static final int PROOF = 6;

  private long delay;

  /** What the latest check found. */
  private long found;

  /** The sum of what checks have found. Each that finds nothing halves it. */
  private long evidence;

  /** In nanoseconds, or 0. */
  long get() {
    return delay;
  }

  /**
   * Takes the delay that stayed in a check, or 0. Jitter and a rival's queue have their low
   * moments, so one such check does not end the belief.
   */
  void onCheck(long stayed, long target) {
    evidence = stayed == 0 ? evidence / 2 : evidence + stayed;
    boolean believed = delay > 0 || (stayed > 0 && evidence > PROOF * target);
    delay = believed ? Math.max(stayed, found) : 0;
    found = stayed;
  }

  /** Whether the latest check found a delay that is not yet believed. */
  boolean isInDoubt() {
    return delay == 0 && found > 0;
  }

  /** Takes a delay that needed no check, since the sender was not filling the path. */
  void set(long seen) {
    delay = Math.max(0, seen);
  }

  /** The least round-trip time has risen by this much, and now includes that part. */
  void onLongerPath(long rise) {
    delay = Math.max(0, delay - rise);
    found = Math.max(0, found - rise);
  }
}
