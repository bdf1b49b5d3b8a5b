package io.leadline.sctp.internal.cc;

import io.leadline.sctp.internal.util.Time;

/**
 * One test of whose queue a delay is. The flow pauses for as long as the delay, which takes out all
 * that it has queued and leaves the link busy. The packets that follow meet what is left.
 */
final class Check {
  private final PathModel model;
  private final long before;
  private long startedAt;
  private long minRtt;
  private double window;

  /**
   * The bytes still to arrive before the window opens again. By then half a round trip's packets
   * have left, and to wait for their SACKs would only make a gift to a rival.
   */
  private double pending;

  private long firstSampleAt = Time.NEVER;
  private long leastRtt = Time.NEVER;

  Check(PathModel model, long flight, long now) {
    this.model = model;
    before = model.queue();
    startedAt = now;
    minRtt = model.minRtt();
    // A little below the pipe, so that a least round trip which includes a queue comes to light.
    window = model.rate() * Math.max(minRtt / 2, minRtt - model.noise());
    pending = flight - window / 2;
  }

  /** The most bytes to have in flight. */
  double window() {
    return pending > 0 ? window : Double.MAX_VALUE;
  }

  /** The delay when it began. */
  long before() {
    return before;
  }

  /** Takes a SACK, and returns whether the check is over. */
  boolean onAck(AckSample ack) {
    pending -= (double) ack.bytes + ack.lostBytes;
    if (ack.rtt < 0 || ack.now - ack.rtt < startedAt) {
      return false;
    }
    firstSampleAt = Math.min(firstSampleAt, ack.now);
    leastRtt = Math.min(leastRtt, ack.rtt);
    if (ack.rtt < minRtt - model.noise() / 2) {
      // The flow came when there was a queue, and took it for a part of the path. There may be
      // more.
      minRtt = ack.rtt;
      startedAt = ack.now;
      window = Math.min(window, model.bandwidth() * minRtt / 2);
      pending = Double.MAX_VALUE;
      return false;
    }
    return ack.now - firstSampleAt >= minRtt / 4; // One SACK alone may have met a stall.
  }

  /**
   * The delay that stayed. On a slow link the least window makes some, and so may a full packet,
   * since the least round trip can be a small one's.
   */
  long foreignDelay(int packetSize) {
    long own = Math.max(model.minRtt(), model.timeOf(Cubic.LEAST_PACKETS * packetSize));
    return Math.max(0, leastRtt - own - model.timeOf(packetSize));
  }
}
