package io.leadline.sctp.internal.cc;

import io.leadline.sctp.internal.util.Time;
import java.util.random.RandomGenerator;

/**
 * A model-based controller in the style of BBR: it paces at the measured bandwidth and keeps about
 * two pipes in flight, so random loss costs only the lost packets. Heavy loss means an overflowing
 * queue, and lowers the limit on what is in flight.
 */
public final class Bbr implements CongestionControl {
  private enum Phase {
    STARTUP,
    DRAIN,
    CRUISE,
    MEASURE_RTT
  }

  private static final double STARTUP_GAIN = 2.77;
  private static final double WINDOW_GAIN = 2;

  /** Each for one round trip: look for more, drain what that queued, then hold. */
  private static final double[] CYCLE = {1.25, 0.75, 1, 1, 1, 1, 1, 1};

  /** Startup ends after three rounds that each gained less than a quarter. */
  private static final int FLAT_ROUNDS = 3;

  private static final double HEAVY_LOSS = 0.05;
  private static final int MIN_PACKETS = 4;
  private static final long MEASURE_RTT_TIME = 200 * Time.MILLISECOND;

  private final PathModel model = new PathModel();
  private final RandomGenerator random;
  private final double initialWindow;
  private Phase phase = Phase.STARTUP;
  private double packetSize;
  private double window;
  private double lossLimit = Double.MAX_VALUE;
  private double plateau;
  private int flatRounds;
  private int step;
  private long stepEndsAt;
  private long ackedInRound;
  private long lostInRound;

  public Bbr(int packetSize, RandomGenerator random) {
    this.random = random;
    this.packetSize = packetSize;
    this.initialWindow = INITIAL_PACKETS * (double) packetSize;
    this.window = initialWindow;
  }

  @Override
  public long window() {
    return (long) (phase == Phase.MEASURE_RTT ? Math.min(window, drainedWindow()) : window);
  }

  @Override
  public double pacingRate(long smoothedRtt) {
    double floor = MIN_PACKETS * packetSize * Time.SECOND / smoothedRtt;
    double rate = Math.max(model.bandwidth(), floor);
    return switch (phase) {
      case STARTUP -> STARTUP_GAIN * Math.max(rate, initialWindow * Time.SECOND / smoothedRtt);
      case DRAIN -> rate / 2;
      case CRUISE -> CYCLE[step] * rate;
      case MEASURE_RTT -> rate;
    };
  }

  @Override
  public void onAck(AckSample ack) {
    boolean rttIsStale = model.onAck(ack, window);
    ackedInRound += ack.bytes;
    lostInRound += ack.lostBytes;
    if (ack.startsRound) {
      endRound(ack);
    }
    if (rttIsStale && phase != Phase.MEASURE_RTT) {
      phase = Phase.MEASURE_RTT;
      stepEndsAt = Time.NEVER;
    }
    advance(ack);
    double target =
        Math.min(WINDOW_GAIN * model.pipe() + model.bunching(), lossLimit)
            + MIN_PACKETS * packetSize;
    if (phase != Phase.STARTUP) {
      window = Math.min(window + ack.bytes, target);
    } else if (ack.windowLimited || window < target) {
      window = Math.min(window + ack.bytes, Math.max(window, 1.5 * target));
    }
  }

  private void endRound(AckSample ack) {
    boolean heavyLoss =
        lostInRound > Math.max(HEAVY_LOSS * (ackedInRound + lostInRound), MIN_PACKETS * packetSize);
    ackedInRound = 0;
    lostInRound = 0;
    if (heavyLoss) {
      // Never below the pipe and a little, which cannot be what overflows a queue.
      lossLimit = Math.max(1.1 * model.pipe(), 0.7 * Math.min(window, lossLimit));
    } else if (lossLimit < 2 * window) {
      lossLimit += lossLimit / 32;
    }
    if (phase == Phase.STARTUP && !ack.applicationLimited) {
      flatRounds = model.bandwidth() >= 1.25 * plateau ? 0 : flatRounds + 1;
      plateau = flatRounds == 0 ? model.bandwidth() : plateau;
      phase = flatRounds >= FLAT_ROUNDS ? Phase.DRAIN : phase;
    }
  }

  private void advance(AckSample ack) {
    boolean drained = ack.inFlight <= model.pipe() + MIN_PACKETS * packetSize;
    if (phase == Phase.DRAIN && drained) {
      cruise(ack.now);
    } else if (phase == Phase.CRUISE && (ack.now >= stepEndsAt || (CYCLE[step] < 1 && drained))) {
      step = (step + 1) % CYCLE.length;
      stepEndsAt = ack.now + ack.smoothedRtt;
    } else if (phase == Phase.MEASURE_RTT && ack.now >= stepEndsAt) {
      model.onMinRttMeasured(ack.now);
      cruise(ack.now);
      phase = flatRounds >= FLAT_ROUNDS ? Phase.CRUISE : Phase.STARTUP;
    } else if (phase == Phase.MEASURE_RTT
        && stepEndsAt == Time.NEVER
        && ack.inFlight <= drainedWindow()) {
      stepEndsAt = ack.now + Math.max(MEASURE_RTT_TIME, ack.smoothedRtt);
    }
  }

  /** Starts at a random step, so that flows do not all look for more at the same moment. */
  private void cruise(long now) {
    phase = Phase.CRUISE;
    step = 2 + random.nextInt(CYCLE.length - 2);
    stepEndsAt = now + Math.min(model.minRtt(), Time.SECOND);
  }

  private double drainedWindow() {
    return Math.max(model.pipe() / 2, MIN_PACKETS * packetSize);
  }

  @Override
  public void onCongestion(long now) {
    // A single loss says nothing; endRound looks at the rate of loss.
  }

  @Override
  public void onTimeout(long now) {
    window = Math.min(window, packetSize);
  }

  @Override
  public void undo() {
    // Since onCongestion changes nothing, there is nothing to restore.
  }

  @Override
  public void onIdle(long rtos) {
    // The model may be out of date, so the window climbs back as acks confirm it.
    window =
        Math.max(Math.scalb(window, (int) -Math.min(rtos, 62)), Math.min(window, initialWindow));
  }

  @Override
  public void setPacketSize(int bytes) {
    packetSize = bytes;
  }
}
