package io.leadline.sctp.internal.path;

import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.util.Time;

/** Round-trip time and the retransmission timeout (RFC 9260, section 6.3.1). */
public final class Rtt {
  private final long minRto;
  private final long maxRto;
  private boolean measured;
  private long smoothed = 100 * Time.MILLISECOND;
  private long variation;
  private long minimum = Long.MAX_VALUE;
  private long rto;

  Rtt(SctpOptions options) {
    minRto = options.minRto().toNanos();
    maxRto = options.maxRto().toNanos();
    rto = options.initialRto().toNanos();
  }

  /** Takes an upper bound, which serves until there is a measurement. */
  void hint(long nanos) {
    if (!measured) {
      smoothed = Math.max(1, nanos);
    }
  }

  void sample(long nanos) {
    long rtt = Math.max(1, nanos);
    if (measured) {
      variation += (Math.abs(smoothed - rtt) - variation) / 4;
      smoothed += (rtt - smoothed) / 8;
    } else {
      measured = true;
      variation = rtt / 2;
      smoothed = rtt;
    }
    minimum = Math.min(minimum, rtt);
    rto = Math.max(minRto, Math.min(maxRto, smoothed + Math.max(4 * variation, Time.MILLISECOND)));
  }

  /** Doubles the timeout, until the next measurement (section 6.3.3, E2). */
  public void backOff() {
    rto = Math.min(2 * rto, maxRto);
  }

  public long rto() {
    return rto;
  }

  public long smoothed() {
    return smoothed;
  }

  public long variation() {
    return variation;
  }

  public long minimum() {
    return Math.min(minimum, smoothed);
  }
}
