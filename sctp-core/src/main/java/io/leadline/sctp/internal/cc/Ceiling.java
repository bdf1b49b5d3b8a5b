package io.leadline.sctp.internal.cc;

import io.leadline.sctp.internal.util.Time;

/**
 * Holds a flow to the pipe and a short queue, while the latest {@link Check} shows that the queue
 * is its own. A foreign delay is a longer route, a queue the other way, or a rival's. Giving way to
 * that would shorten nothing, so it lifts the ceiling.
 *
 * <p>Flows like this one see their queue go only if they check together. So checks begin at the
 * ticks of the clock, which are powers of two apart: a longer interval's ticks are a shorter one's
 * too. Flows whose clocks differ take each other for rivals, and share as CUBIC does.
 */
final class Ceiling {
  /** A window of so few packets is too coarse for a model. */
  static final int FEW_PACKETS = 2 * Cubic.LEAST_PACKETS;

  /** About 2 s, which bounds how long a wrong verdict lasts. */
  private static final long INTERVAL = 1L << 31;

  /** A check can cost a round, so on a long path the interval holds at least so many. */
  private static final int INTERVAL_ROUNDS = 16;

  /**
   * An urgent check's ticks are a round apart, but at least 67 ms, so that few stalls cause one.
   */
  private static final long URGENT_INTERVAL = 1L << 26;

  /** A queue is the flow's own if less than this part of it stays. A rival keeps at least that. */
  private static final double RIVALS_PART = 0.25;

  /** What stays all the same is mostly jitter, which one check may well underrate by half. */
  private static final int JITTER_GAIN = 2;

  /** Between checks it gives way to this part of its rate, as CUBIC does for a loss. */
  private static final double KEPT_RATE = 0.7;

  /** Flows like this one may add so much to a queue. A check without them would call it foreign. */
  private static final long SHARED_QUEUE = 40 * Time.MILLISECOND;

  private final PathModel model;
  private boolean holds;
  private boolean urgent;
  private long foreignDelay;
  private double checkedRate;

  Ceiling(PathModel model) {
    this.model = model;
  }

  boolean holds() {
    return holds;
  }

  void lift() {
    holds = false;
  }

  /** The most bytes to have in flight. */
  double bytes(int packetSize) {
    return holds
        ? Math.max((double) FEW_PACKETS * packetSize, model.pipe(allowedQueue()))
        : Double.MAX_VALUE;
  }

  private long allowedQueue() {
    return model.target() + JITTER_GAIN * foreignDelay;
  }

  /** Whether the latest round met no queue of the flow's own. */
  boolean wasEmpty() {
    return model.standingQueue() - (holds ? foreignDelay : 0) < model.noise();
  }

  /**
   * Takes the end of a round outside a check, and whether the window was full in it. A check cannot
   * wait if a long queue has cost the flow its rate, or without a ceiling has far outgrown the
   * path.
   */
  void onRound(boolean limited, int packetSize) {
    // A queue may swing to twice what is allowed, and a small flow's by a few packets more.
    long usual = 2 * (allowedQueue() + (long) (3 * packetSize / model.bandwidth()));
    long rise = model.standingQueue() - usual;
    urgent =
        holds
            ? rise > Math.min(model.minRtt(), SHARED_QUEUE)
                && model.bestRate() < KEPT_RATE * checkedRate
            : rise > 3 * model.minRtt() / 2;
    if (limited) {
      model.giveWay(holds ? KEPT_RATE * checkedRate : 0);
    }
  }

  /**
   * Whether a tick has passed since a time, and there is a queue to take out. Nothing is urgent in
   * a recovery, which shortens the queue itself and hides the rate.
   */
  boolean isCheckDue(long since, AckSample ack, int packetSize) {
    long round = model.minRtt() + foreignDelay;
    long interval =
        Long.highestOneBit(
            urgent && !ack.inRecovery
                ? Math.max(URGENT_INTERVAL, 2 * round)
                : Math.max(INTERVAL, 2 * INTERVAL_ROUNDS * round));
    return (since ^ ack.now) >= interval
        && Math.min(model.queue(), model.standingQueue())
            > Math.max(model.target() / 2, model.timeOf(Cubic.LEAST_PACKETS * packetSize));
  }

  /**
   * Takes a verdict. If a sudden delay has cost the flow its rate and is mostly foreign, this
   * returns the window that wins the rate back, and otherwise 0.
   */
  double onCheck(Check check, int packetSize) {
    long earlier = foreignDelay;
    foreignDelay = check.foreignDelay(packetSize);
    // A tick may come before the loss of rate has shown. Then the delay must be beyond the reserve.
    boolean robbed =
        holds && 2 * foreignDelay > check.before() && (urgent || foreignDelay > 2 * model.minRtt());
    double bridge = robbed ? checkedRate * (model.minRtt() + foreignDelay) : 0;
    // A delay that has not moved since the last check is the route's, and allows a ceiling above.
    holds =
        foreignDelay <= RIVALS_PART * (check.before() + model.target())
            || Math.abs(foreignDelay - earlier) < model.noise() / 4;
    urgent = false;
    checkedRate = model.bandwidth();
    return bridge;
  }
}
