package io.leadline.sctp.internal.cc;

import io.leadline.sctp.internal.util.Time;

/** What {@link Bbr} believes of the path: its bandwidth, its delay, and how its acks bunch up. */
final class PathModel {
  private static final int ROUNDS_REMEMBERED = 10;
  private static final long MIN_RTT_LIFETIME = 10 * Time.SECOND;

  /** The highest of each recent round. */
  private final double[] rates = new double[ROUNDS_REMEMBERED];

  private final double[] bunches = new double[ROUNDS_REMEMBERED];
  private int round;
  private double bandwidth;
  private double bunching;
  private long bunchStartedAt;
  private long bunchBytes;
  private long minRtt = Time.NEVER;
  private long minRttAt;

  /** In bytes a second; 0 before the first sample. */
  double bandwidth() {
    return bandwidth;
  }

  long minRtt() {
    return minRtt;
  }

  /** The bandwidth-delay product. */
  double pipe() {
    return minRtt == Time.NEVER ? 0 : bandwidth * minRtt / Time.SECOND;
  }

  /**
   * The bytes by which acks have lately run ahead of the bandwidth, which the window must cover.
   */
  double bunching() {
    return bunching;
  }

  /** Takes a SACK, and returns whether the minimum round-trip time is due to be measured afresh. */
  boolean onAck(AckSample ack, double window) {
    // A sender with little to send learns nothing, and so forgets nothing.
    if (ack.startsRound && (!ack.applicationLimited || ack.rate >= bandwidth)) {
      round = (round + 1) % ROUNDS_REMEMBERED;
      rates[round] = 0;
      bunches[round] = 0;
      bandwidth = max(rates);
      bunching = max(bunches);
    }
    rates[round] = Math.max(rates[round], ack.rate);
    bandwidth = Math.max(bandwidth, ack.rate);

    double expected = bandwidth * (ack.now - bunchStartedAt) / Time.SECOND;
    if (bunchBytes <= expected) {
      bunchStartedAt = ack.now;
      bunchBytes = 0;
      expected = 0;
    }
    bunchBytes += ack.bytes;
    bunches[round] = Math.max(bunches[round], Math.min(bunchBytes - expected, window));
    bunching = Math.max(bunching, bunches[round]);

    boolean stale = minRtt != Time.NEVER && ack.now - minRttAt > MIN_RTT_LIFETIME;
    if (ack.rtt >= 0 && (ack.rtt < minRtt || stale)) {
      minRtt = ack.rtt;
      minRttAt = ack.now;
    }
    return stale;
  }

  void onMinRttMeasured(long now) {
    minRttAt = now;
  }

  private static double max(double[] values) {
    double max = 0;
    for (double value : values) {
      max = Math.max(max, value);
    }
    return max;
  }
}
