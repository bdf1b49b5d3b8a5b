package io.leadline.pmtud;

/**
 * Remembers whether a path's MTU comes and goes (RFC 8899, section 5.3.3): a size has failed again
 * after it had come back, or has failed a {@link LossRateComparison}.
 */
final class InconsistencyTracker {
  /** Each further failure makes the wait for a larger size four times as long, up to 64 times. */
  private static final int MAX_LEVEL = 3;

  private int level;
  private int lastFailedSize = Integer.MAX_VALUE;
  private long lastFailedAt;
  private boolean raisedSinceFailure;

  boolean isInconsistent() {
    return level > 0;
  }

  /** How long to wait before looking for a larger size. */
  long raiseDelay(long raiseInterval) {
    return raiseInterval << (2 * level);
  }

  /**
   * A search for a larger size begins. A path that has had no black hole for twice the wait counts
   * as consistent again.
   */
  void onRaise(long raiseInterval, long now) {
    raisedSinceFailure = true;
    if (now - lastFailedAt > 2 * raiseDelay(raiseInterval)) {
      forget();
    }
  }

  void forget() {
    level = 0;
    lastFailedSize = Integer.MAX_VALUE;
  }

  void onBlackHole(int size, boolean byLossRate, long now) {
    if (level == 0 ? byLossRate || size >= lastFailedSize : raisedSinceFailure) {
      level = Math.min(level + 1, MAX_LEVEL);
    }
    lastFailedSize = size;
    lastFailedAt = now;
    raisedSinceFailure = false;
  }
}
