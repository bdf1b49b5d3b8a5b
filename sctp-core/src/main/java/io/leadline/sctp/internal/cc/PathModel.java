package io.leadline.sctp.internal.cc;

import io.leadline.sctp.internal.util.Time;

/** What {@link Bbr} believes of the path: its bandwidth, its delay and its standing queue. */
final class PathModel {
  /** The target is at least what a host's timers and batches need. */
  private static final long LEAST_TARGET = 2 * Time.MILLISECOND;

  /** To that comes a part that is 8 ms at 20 Mbit/s. */
  private static final double TARGET_SCALE =
      8 * Time.MILLISECOND * Math.sqrt(20e6 / 8 / Time.SECOND);

  /** It ends at about a frame of a game. */
  private static final long MOST_TARGET = 22 * Time.MILLISECOND;

  /** In bytes a nanosecond. It rises with any sample, and falls only when told to. */
  private double bandwidth;

  private long target = MOST_TARGET;
  private long minRtt = Time.NEVER;

  /** These describe the round trip that is being measured. */
  private long roundStartedAt;

  private long roundMinRtt = Time.NEVER;
  private double roundBandwidth;
  private boolean roundLimited;

  /** As it was when this round began. */
  private long earlierMinRtt = Time.NEVER;

  /** The bandwidth of the latest whole round. */
  private double latestBandwidth;

  /**
   * Takes a SACK that has a round-trip time, and returns whether it ends a round. {@link
   * #startRound} must follow if so.
   */
  boolean onAck(AckSample ack) {
    minRtt = ack.minRtt;
    roundLimited |= ack.windowLimited;
    roundMinRtt = Math.min(roundMinRtt, ack.rtt);
    // Bunched SACKs make this too high, by just what the window needs to bridge their gaps.
    roundBandwidth = Math.max(roundBandwidth, (double) ack.flight / Math.max(ack.rtt, minRtt));
    bandwidth = Math.max(bandwidth, roundBandwidth);
    if (ack.now - ack.rtt < roundStartedAt) {
      return false;
    }
    latestBandwidth = roundBandwidth;
    target = (long) Math.min(MOST_TARGET, LEAST_TARGET + TARGET_SCALE / Math.sqrt(bandwidth));
    return true;
  }

  /** The round now ends only with data that is sent from here on. */
  void startRound(long now) {
    earlierMinRtt = minRtt;
    roundStartedAt = now;
    roundMinRtt = Time.NEVER;
    roundBandwidth = 0;
    roundLimited = false;
  }

  long minRtt() {
    return minRtt;
  }

  /** Whether this round has taken an eighth off the least round-trip time. */
  boolean minRttHasFallen() {
    return earlierMinRtt - minRtt > earlierMinRtt / 8;
  }

  /**
   * How long a queue to keep. It is longer for a slower flow, so of the flows in one queue the slow
   * ones grow and the fast ones shrink, until all have the same rate whatever their round trips.
   */
  long target() {
    return target;
  }

  /** Whether a queue is so far below the target that the link may have been idle. */
  boolean isEmpty(long queue) {
    return queue < target / 4;
  }

  /** The delay that no packet of this round escaped. Quick jitter and bursts are not part of it. */
  long standingQueue() {
    return roundMinRtt - minRtt;
  }

  /** Whether the window held the sender back in this round. If not, it says little of the path. */
  boolean wasLimited() {
    return roundLimited;
  }

  /** The bytes in flight that fill the path, and a queue of this many nanoseconds. */
  double pipe(double queue) {
    return bandwidth == 0 ? 0 : bandwidth * (minRtt + queue);
  }

  /** The bytes in flight that keep the latest round's rate with no queue. */
  double latestPipe() {
    return latestBandwidth * minRtt;
  }

  /** The queue that so many bytes in flight make by themselves. */
  long queueOf(double bytes) {
    return (long) Math.max(0, bytes / bandwidth - minRtt);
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
