package io.leadline.sctp.internal.cc;

import io.leadline.sctp.internal.util.Time;

/** HyStart++ (RFC 9406): leaves the first slow start when delay rises, before loss comes. */
final class HyStart {
  private static final long MIN_THRESHOLD = 4 * Time.MILLISECOND;
  private static final long MAX_THRESHOLD = 16 * Time.MILLISECOND;
  private static final int THRESHOLD_DIVISOR = 8;
  private static final int SAMPLES = 8;
  private static final int CONSERVATIVE_DIVISOR = 4;
  private static final int CONSERVATIVE_ROUNDS = 5;
  private static final long NONE = Long.MAX_VALUE;

  private long lastRoundMin = NONE;
  private long roundMin = NONE;
  private int samples;
  private long baseline = NONE;
  private int conservativeRounds;

  /** Returns how much the window may grow for this SACK, or -1 if slow start is over. */
  long growth(AckSample ack) {
    if (ack.startsRound) {
      lastRoundMin = roundMin;
      roundMin = NONE;
      samples = 0;
      if (baseline != NONE && ++conservativeRounds >= CONSERVATIVE_ROUNDS) {
        return -1;
      }
    }
    if (ack.rtt >= 0) {
      roundMin = Math.min(roundMin, ack.rtt);
      samples++;
    }
    if (samples >= SAMPLES && baseline != NONE) {
      baseline = roundMin < baseline ? NONE : baseline;
    } else if (samples >= SAMPLES && lastRoundMin != NONE) {
      long threshold =
          Math.max(MIN_THRESHOLD, Math.min(lastRoundMin / THRESHOLD_DIVISOR, MAX_THRESHOLD));
      if (roundMin >= lastRoundMin + threshold) {
        baseline = roundMin;
        conservativeRounds = 0;
      }
    }
    return baseline == NONE ? ack.bytes : ack.bytes / CONSERVATIVE_DIVISOR;
  }
}
