package io.leadline.sctp.internal.cc;

import io.leadline.sctp.internal.util.Time;

/** What {@link Bbr} believes of the path: its bandwidth, its delay and its standing queue. */
final class PathModel {
  /** The least round-trip time is that of this period and the last. Each has a drain in it. */
  private static final long PERIOD = 10 * Time.SECOND;

  /** The target is this, and a part that is 8 ms at 20 Mbit/s. */
  private static final long LEAST_TARGET = 2 * Time.MILLISECOND;

  private static final double TARGET_SCALE =
      8 * Time.MILLISECOND * Math.sqrt(20e6 / 8 / Time.SECOND);
  private static final long MOST_TARGET = 22 * Time.MILLISECOND;

  /** In bytes a nanosecond. It rises with any sample, and falls only by {@link #lowerBandwidth}. */
  private double bandwidth;

  private long target = MOST_TARGET;
  private long minRtt = Time.NEVER;
  private long periodMinRtt = Time.NEVER;
  private long periodStartedAt;

  /** The least round-trip time among the SACKs of one moment, and of the moment before. */
  private long turnRtt;

  private long lastTurnRtt;
  private long turnAt;

  /** These describe the round trip that is being measured. */
  private long roundStartedAt;

  private long roundMinRtt = Time.NEVER;
  private double roundBandwidth;
  private long roundMaxRtt;
  private boolean roundBusy;

  /** As it was when this round began. */
  private long earlierMinRtt = Time.NEVER;

  /** Takes a SACK, and returns whether it ends a round. {@link #startRound} must follow if so. */
  boolean onAck(AckSample ack, long window) {
    roundBusy |= 2 * ack.flight >= window || ack.windowLimited;
    if (ack.rtt < 0) {
      return false;
    }
    long rtt = Math.max(1, ack.rtt);
    if (ack.now - periodStartedAt >= PERIOD) {
      minRtt = ack.now - periodStartedAt < 2 * PERIOD ? periodMinRtt : Time.NEVER;
      periodMinRtt = Time.NEVER;
      periodStartedAt = ack.now;
    }
    long confirmed = confirm(rtt, ack.now);
    periodMinRtt = Math.min(periodMinRtt, confirmed);
    minRtt = Math.min(minRtt, confirmed);
    roundMinRtt = Math.min(roundMinRtt, rtt);
    roundMaxRtt = Math.max(roundMaxRtt, rtt);
    // Bunched SACKs make this too high, by just what the window needs to bridge their gaps.
    roundBandwidth = Math.max(roundBandwidth, (double) ack.flight / rtt);
    bandwidth = Math.max(bandwidth, roundBandwidth);
    if (ack.now - ack.rtt < roundStartedAt) {
      return false;
    }
    target = (long) Math.min(MOST_TARGET, LEAST_TARGET + TARGET_SCALE / Math.sqrt(bandwidth));
    return true;
  }

  /**
   * A thread that stalls after it has read the clock dates SACKs too early, and their round trips
   * seem shorter than the path. So a time counts as the least only if the turn before saw it too.
   */
  private long confirm(long rtt, long now) {
    if (now != turnAt) {
      turnAt = now;
      lastTurnRtt = turnRtt;
      turnRtt = rtt;
    }
    turnRtt = Math.min(turnRtt, rtt);
    return Math.max(turnRtt, lastTurnRtt);
  }

  void startRound(long now) {
    earlierMinRtt = minRtt;
    roundStartedAt = now;
    roundMinRtt = Time.NEVER;
    roundBandwidth = 0;
    roundMaxRtt = 0;
    roundBusy = false;
  }

  /** The window has changed. The round now ends only with data that is sent from here on. */
  void delayRound(long now) {
    roundStartedAt = now;
  }

  /** Whether this round has found a least round-trip time well below the one before. */
  boolean minRttHasFallen() {
    return earlierMinRtt - minRtt > Math.min(target / 2, 5 * Time.MILLISECOND);
  }

  long minRtt() {
    return minRtt;
  }

  /**
   * How long a queue to keep. It is longer for a slower flow, so of the flows in one queue the slow
   * ones grow and the fast ones shrink, until all have the same rate whatever their round trips.
   */
  long target() {
    return target;
  }

  /** The delay that no packet of this round escaped. Jitter and bursts are not part of it. */
  long standingQueue() {
    return roundMinRtt - minRtt;
  }

  /** Whether this round used much of the window. If not, it says little about the path. */
  boolean wasBusy() {
    return roundBusy;
  }

  /** The bytes in flight that fill the path, and a queue of this many nanoseconds. */
  double pipe(long queue) {
    return bandwidth == 0 ? 0 : bandwidth * (minRtt + queue);
  }

  /** How far the round-trip times of this round lie apart. */
  long jitter() {
    return roundMaxRtt - roundMinRtt;
  }

  /** In bytes a second. */
  double bandwidth() {
    return bandwidth * Time.SECOND;
  }

  /** Moves the bandwidth this part of the way down to that of this round. */
  void lowerBandwidth(double part) {
    bandwidth -= part * (bandwidth - roundBandwidth);
  }

  /** Keeps only this part of the bandwidth. */
  void forget(double kept) {
    bandwidth *= kept;
    roundBandwidth = 0;
  }
}
