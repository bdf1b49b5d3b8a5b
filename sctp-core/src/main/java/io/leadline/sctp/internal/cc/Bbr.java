package io.leadline.sctp.internal.cc;

import io.leadline.sctp.internal.util.Time;

/**
 * The default controller. Like BBR it measures the path's bandwidth and least round-trip time,
 * whose product is the pipe. It is not the algorithm of the BBR draft: the model only sets two
 * bounds, and between them the window is that of {@link Cubic}.
 *
 * <ul>
 *   <li>The floor is a little above the pipe, so random loss cannot leave the link idle. {@link
 *       LossLimit} lowers it where loss is heavy.
 *   <li>The ceiling is the pipe and a short queue. A delay counts as this flow's queue only if it
 *       goes when the window falls to the pipe. What stays is {@link ForeignDelay}, and raises the
 *       ceiling.
 * </ul>
 */
public final class Bbr implements CongestionControl {
  private enum Phase {
    /** Doubles a full window in each round trip. A sender with room to spare stays here. */
    STARTUP,
    /** Stays between the floor and the ceiling. */
    CRUISE,
    /** Takes its own excess out of the queue, to see what delay stays. The link remains busy. */
    CHECK,
    /** Halves the pipe for a round, so that every flow sees the round trip without a queue. */
    DRAIN
  }

  /** A change of the window shows in the second round after it. */
  private static final int SETTLING_ROUNDS = 2;

  /** The model lags by a part of a round, so it takes more than 2 to double the window. */
  private static final double STARTUP_GAIN = 2.35;

  /** In startup the ceiling is at least this many first windows, so a light load is never held. */
  private static final int STARTUP_WINDOWS = 4;

  /** The rate may exceed the model's by this much, as when BBR probes. */
  private static final double PROBING_GAIN = 1.25;

  /** Under a policer, bursts are lost. */
  private static final double HELD_PACING_GAIN = 1.03;

  /** Each round without a queue raises both bounds by this much more, to find a faster link. */
  private static final double BOOST = 1.0 / 16;

  /** The bandwidth falls this slowly, so a rival shows by a long queue before it has taken much. */
  private static final double YIELD = 0.05;

  /**
   * A sample of the pipe may be so many packets too high. The floor leaves them out, or each of
   * many small flows would round its share up. The ceiling is at least one more, so that they grow.
   */
  private static final int SMALL_PACKETS = 3;

  /** A loss behind less than this part of the longest queue was no overflow. */
  private static final double FULL_QUEUE = 0.75;

  /** Checks are a multiple of this apart, the least that holds so many round trips. */
  private static final long CHECK_INTERVAL = 5 * Time.SECOND;

  private static final int CHECK_INTERVAL_ROUNDS = 24;

  /**
   * A sender with more in flight is no light load, even if its processor or the peer's window holds
   * it below its own window. Its delay may well be its own queue, as in a slow receiver's socket.
   */
  private static final long LIGHT_LOAD = 1 << 20;

  private final PathModel model = new PathModel();
  private final ForeignDelay foreign = new ForeignDelay();
  private final LossLimit loss = new LossLimit();
  private final Cubic cubic;
  private final int initialWindow;
  private int packetSize;
  private Phase phase = Phase.STARTUP;
  private double floor;
  private double ceiling;
  private int roundsInPhase;

  /** Rounds in a row: with no queue, with a long one, and with a full window or (below 0) none. */
  private int emptyRounds;

  private int longRounds;
  private int limitedRounds;

  /** The queue that the latest SACK met, and whether the smoothed time shows none. */
  private long queue;

  private boolean unqueued;
  private boolean isLight;

  /** These describe the time since the latest check began. */
  private long longestQueue;

  private long lowRtt = Time.NEVER;
  private long lowAt;
  private boolean lossSinceCheck;
  private boolean checkIsPeriodic;

  public Bbr(int packetSize) {
    this.packetSize = packetSize;
    this.cubic = new Cubic(packetSize, false);
    this.initialWindow = INITIAL_PACKETS * packetSize;
    this.ceiling = initialWindow;
  }

  @Override
  public long window() {
    return Math.min(cubic.window(), (long) ceiling);
  }

  @Override
  public double pacingRate(long smoothedRtt) {
    double rate = (double) window() * Time.SECOND / smoothedRtt;
    if (unqueued && loss.limit() <= ceiling) {
      // A slow policer passes less than the least window in a round trip.
      return HELD_PACING_GAIN * rate * Math.min(1, Math.max(loss.limit(), packetSize) / window());
    }
    // The smoothed time lags behind a queue that has just drained.
    return (phase == Phase.STARTUP ? STARTUP_GAIN : PROBING_GAIN)
        * Math.max(rate, model.bandwidth());
  }

  @Override
  public void onAck(AckSample ack) {
    loss.onAck(ack, packetSize);
    if (ack.rtt >= 0) {
      onRtt(ack);
    }
    cubic.onAck(ack);
    setBounds();
  }

  private void onRtt(AckSample ack) {
    queue = ack.rtt - ack.minRtt;
    isLight = ack.flight <= LIGHT_LOAD;
    longestQueue = Math.max(longestQueue, Math.min(queue, ack.smoothedRtt - ack.minRtt));
    unqueued = model.isEmpty(ack.smoothedRtt - ack.minRtt);
    foreign.onLongerPath(Math.max(0, ack.minRtt - model.minRtt()));
    if (phase == Phase.STARTUP && limitedRounds < SETTLING_ROUNDS && ack.flight <= model.pipe(0)) {
      foreign.set(queue); // Less than the pipe was ahead of this packet, as at a frame's start.
    }
    // Flows in one queue all see it at its lowest at the same moment. Each counts from then, so
    // they come to check together, and only then does the queue empty.
    if (ack.rtt < lowRtt || queue < model.target() / 8) {
      lowRtt = Math.min(lowRtt, ack.rtt);
      lowAt = ack.now;
    }
    if (model.onAck(ack)) {
      endRound();
      model.startRound(ack.now);
    } else if (phase == Phase.CRUISE
        && ack.windowLimited
        && (ack.now - lowAt) / CHECK_INTERVAL > CHECK_INTERVAL_ROUNDS * lowRtt / CHECK_INTERVAL) {
      check(true);
      model.startRound(ack.now);
    }
  }

  private void endRound() {
    roundsInPhase++;
    if (phase != Phase.STARTUP && model.wasLimited() && model.minRttHasFallen()) {
      // This flow had taken a queue for a part of the path, and there may be more of it.
      lowRtt = Time.NEVER;
      enter(Phase.DRAIN);
    } else if (phase == Phase.DRAIN) {
      enter(Phase.CRUISE);
    } else if (phase == Phase.CHECK) {
      judge();
    } else if (phase == Phase.STARTUP || roundsInPhase >= SETTLING_ROUNDS) {
      watch(model.standingQueue(), model.wasLimited());
    }
  }

  private void watch(long standing, boolean limited) {
    boolean starting = phase == Phase.STARTUP;
    limitedRounds = limited ? Math.max(0, limitedRounds) + 1 : Math.min(0, limitedRounds) - 1;
    // Startup ends at the allowed queue. Later it may swing by a half, or with jitter by as much
    // again.
    double swing = starting ? 1 : foreign.get() > 0 ? 2 : 1.5;
    boolean doubts = foreign.isInDoubt() && roundsInPhase >= CHECK_INTERVAL_ROUNDS / 2;
    boolean isLong = standing > (doubts ? 1 : swing) * allowedQueue();
    // On a long path a slight change of the delay must not end startup.
    isLong &= !starting || standing > model.minRtt() / 4;
    boolean empty = model.isEmpty(standing - foreign.get());
    longRounds = limited && isLong ? longRounds + 1 : 0;
    emptyRounds = limited && empty && floor < loss.limit() ? emptyRounds + 1 : 0;
    if (limitedRounds >= SETTLING_ROUNDS && longRounds >= (starting ? 1 : SETTLING_ROUNDS)) {
      foreign.set(starting ? 0 : foreign.get());
      model.lowerBandwidth(1);
      check(false);
    } else if (starting && !limited) {
      // Holding back a sender that has room to spare would only delay it.
      foreign.set(isLight ? standing : 0);
    } else if (starting && limitedRounds >= SETTLING_ROUNDS && loss.isLimiting()) {
      enter(Phase.CRUISE);
    } else if (limitedRounds <= -SETTLING_ROUNDS && !loss.isLimiting()) {
      cubic.lowerTo(Math.max(initialWindow, ceiling));
      enter(Phase.STARTUP);
    } else if (!starting && limited) {
      model.lowerBandwidth(YIELD);
    }
  }

  private void check(boolean periodic) {
    checkIsPeriodic = periodic;
    longestQueue = 0;
    lowRtt = Time.NEVER;
    ceiling = model.latestPipe() - packetSize; // One packet crosses the window.
    enter(Phase.CHECK);
  }

  private void judge() {
    long stayed = model.standingQueue() - model.queueOf(SMALL_PACKETS * packetSize);
    boolean gone = model.isEmpty(stayed);
    if (!gone && roundsInPhase < SETTLING_ROUNDS) {
      return;
    }
    boolean wasAlone = foreign.get() == 0;
    // An outage in a check looks like any delay, so each check may only treble the round trip.
    long most = (long) (3 * (model.minRtt() + allowedQueue()));
    foreign.onCheck(gone ? 0 : Math.min(stayed, most), model.target());
    if (foreign.get() > 0 && (wasAlone || !lossSinceCheck) && !loss.isLimiting()) {
      // CUBIC alone would take minutes to win its share of a deep queue.
      cubic.resumeSlowStart();
    }
    lossSinceCheck = false;
    // What stayed may be the queue of a newcomer, which has never seen the path without one.
    enter(foreign.get() == 0 && (checkIsPeriodic || !gone) ? Phase.DRAIN : Phase.CRUISE);
  }

  private void enter(Phase next) {
    phase = next;
    roundsInPhase = 0;
    emptyRounds = 0;
    longRounds = 0;
  }

  private double allowedQueue() {
    return Math.max((double) model.target(), ForeignDelay.GAIN * foreign.get());
  }

  private void setBounds() {
    boolean starting = phase == Phase.STARTUP;
    double gain = starting ? STARTUP_GAIN : Math.min(PROBING_GAIN, 1 + BOOST * emptyRounds);
    long margin = starting ? 0 : Math.min(model.target() / 2, model.minRtt() / 4);
    floor = floorOf((queue > model.target() ? 1 : gain) * model.pipe((double) margin));
    cubic.raiseTo(floor);
    double full = model.pipe(allowedQueue());
    double most =
        switch (phase) {
          case STARTUP ->
              Math.max(
                  STARTUP_WINDOWS * initialWindow,
                  full + (gain - 1) * model.pipe((double) foreign.get()));
          // Behind a queue, loss is CUBIC's to answer.
          case CRUISE ->
              Math.min(
                  Math.max((SMALL_PACKETS + 1) * packetSize, gain * full),
                  unqueued ? loss.limit() : Double.MAX_VALUE);
          case CHECK -> ceiling;
          case DRAIN -> model.pipe(0) / 2;
        };
    ceiling = Math.max(Cubic.LEAST_PACKETS * packetSize, most);
  }

  private double floorOf(double pipe) {
    return Math.min(pipe - SMALL_PACKETS * packetSize, loss.limit());
  }

  @Override
  public void onCongestion(long now) {
    forgetUnusedWindow();
    cubic.onCongestion(now);
    lossSinceCheck = true;
    if (queue < FULL_QUEUE * longestQueue) {
      // The loss is random, so the foreign delay is no full queue, and the window must bridge it.
      cubic.raiseTo(floorOf(model.pipe(foreign.get() + model.target() / 2.0)));
    }
    setBounds();
  }

  @Override
  public void onTimeout(long now) {
    forgetUnusedWindow();
    cubic.onTimeout(now);
    foreign.set(0);
    restart(0);
  }

  @Override
  public void undo() {
    cubic.undo();
  }

  @Override
  public void onIdle(long rtos) {
    cubic.lowerTo(Math.max(initialWindow, ceiling));
    cubic.onIdle(rtos);
    restart(Math.scalb(1.0, (int) -Math.min(rtos, 62)));
  }

  @Override
  public void resumeSlowStart() {
    cubic.resumeSlowStart();
  }

  /** CUBIC's window grows on above the ceiling, to be ready when that rises. */
  private void forgetUnusedWindow() {
    boolean low = phase == Phase.CHECK || phase == Phase.DRAIN;
    cubic.lowerTo(low ? Math.max(ceiling, model.pipe(allowedQueue())) : ceiling);
  }

  /** The path may have changed, so the model must earn back what it does not keep. */
  private void restart(double kept) {
    model.forget(kept / STARTUP_GAIN);
    enter(Phase.STARTUP);
    setBounds();
  }

  @Override
  public void setPacketSize(int bytes) {
    packetSize = bytes;
    cubic.setPacketSize(bytes);
  }
}
