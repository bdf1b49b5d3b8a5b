package io.leadline.sctp.internal.cc;

import io.leadline.sctp.internal.util.Time;

/**
 * Spreads packets over the round trip, as a token bucket. It releases about a millisecond's worth
 * at a time, so that a fast sender still fills its batches.
 */
public final class Pacer {
  /** Max.Burst of RFC 9260: what may always leave back to back. */
  private static final int MIN_BURST_PACKETS = 4;

  private static final double QUANTUM = 0.001;

  private double tokens = Double.MAX_VALUE;
  private long refilledAt;
  private long resumeAt;
  private double sharedRate;

  /** While it takes turns with others, a burst is sized for what they send together. */
  public void setSharedRate(double bytesPerSecond) {
    sharedRate = bytesPerSecond;
  }

  /** Whether a packet may leave now, at {@code rate} bytes a second. */
  public boolean mayRelease(long now, double rate, int packetSize) {
    if (now < resumeAt) {
      return false;
    }
    double quantum =
        Math.max(Math.max(rate, sharedRate) * QUANTUM, MIN_BURST_PACKETS / 2.0 * packetSize);
    // Twice the quantum, so that a timer that fires late costs no throughput.
    tokens = Math.min(2 * quantum, tokens + rate * (now - refilledAt) / Time.SECOND);
    refilledAt = now;
    if (tokens <= 0) {
      resumeAt = now + 1 + (long) ((quantum - tokens) / rate * Time.SECOND);
    }
    return tokens > 0;
  }

  public void onSent(int bytes) {
    tokens -= bytes;
  }

  /** When to ask again, after a refusal. */
  public long resumeAt() {
    return resumeAt;
  }
}
