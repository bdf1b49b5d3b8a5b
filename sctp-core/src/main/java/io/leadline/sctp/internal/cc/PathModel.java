package io.leadline.sctp.internal.cc;

import io.leadline.sctp.internal.util.Time;

/** What the SACKs show {@link Bbr} of the path. Rates are in bytes a nanosecond. */
final class PathModel {
  /** The target is at least what a host's timers and batches need. */
  private static final long LEAST_TARGET = 2 * Time.MILLISECOND;

  /** To that comes a part that is 8 ms at 20 Mbit/s. */
  private static final double TARGET_SCALE =
      8 * Time.MILLISECOND * Math.sqrt(20e6 / 8 / Time.SECOND);

  /** It ends at about a frame of a game. */
  private static final long MOST_TARGET = 22 * Time.MILLISECOND;

  /**
   * A flow that gets less than 0.3 Mbit/s more likely has a small share than a slow link, so its
   * packets do not explain a longer delay.
   */
  private static final double SLOWEST_LINK = 0.3e6 / 8 / Time.SECOND;

  /** The part of the way that the bandwidth falls in a round. It lets flows converge in seconds. */
  private static final double YIELD = 0.1;

  /** It rises with any sample, and falls only when told to. */
  private double bandwidth;

  private long target = MOST_TARGET;
  private long minRtt;

  /** These describe the latest SACK. */
  private long queue;

  private double rate;

  /** These describe the round trip that is being measured. */
  private long roundStartedAt;

  private long roundQueue = Time.NEVER;
  private double roundRate;

  /** These describe the latest whole round. */
  private long standingQueue;

  private double bestRate;

  /** Takes a SACK that has a round-trip time, and returns whether it ends a round. */
  boolean onAck(AckSample ack) {
    minRtt = ack.minRtt;
    queue = ack.rtt - minRtt;
    // Bunched SACKs make this too high, by just what the window needs to bridge their gaps.
    rate = (double) ack.flight / Math.max(ack.rtt, minRtt);
    roundQueue = Math.min(roundQueue, queue);
    roundRate = Math.max(roundRate, rate);
    bandwidth = Math.max(bandwidth, rate);
    if (ack.now - ack.rtt < roundStartedAt) {
      return false;
    }
    target = (long) Math.min(MOST_TARGET, LEAST_TARGET + TARGET_SCALE / Math.sqrt(bandwidth));
    standingQueue = roundQueue;
    bestRate = roundRate;
    roundRate = 0;
    startRound(ack.now);
    return true;
  }

  /** The round now ends only with data that is sent from here on. */
  void startRound(long now) {
    roundStartedAt = now;
    roundQueue = Time.NEVER;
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

  /** A queue so far below the target is noise, and the link may have been idle. */
  long noise() {
    return target / 4;
  }

  /** The delay that the latest SACK met. */
  long queue() {
    return queue;
  }

  /** The delay that no packet of the latest round escaped. Bursts are not part of it. */
  long standingQueue() {
    return standingQueue;
  }

  double bandwidth() {
    return bandwidth;
  }

  /** The rate of delivery in the round trip up to the latest SACK. */
  double rate() {
    return rate;
  }

  /** The highest such rate in the latest round. */
  double bestRate() {
    return bestRate;
  }

  /** The bytes in flight that fill the path, and a queue of this many nanoseconds. */
  double pipe(long queued) {
    return bandwidth * (minRtt + queued);
  }

  /** How long so many bytes may take to pass the bottleneck. */
  long timeOf(double bytes) {
    return (long) (bytes / Math.max(bandwidth, SLOWEST_LINK));
  }

  /** Moves the bandwidth towards the latest round's, but not below {@code least}. */
  void giveWay(double least) {
    bandwidth = Math.max(Math.min(bandwidth, least), bandwidth - YIELD * (bandwidth - bestRate));
  }

  /** Forgets every rate from before the latest round. */
  void refresh() {
    bandwidth = Math.max(bestRate, roundRate);
  }

  /** Keeps only this part of the bandwidth. */
  void forget(double kept) {
    bandwidth *= kept;
    roundRate = 0;
    bestRate = 0;
  }
}
