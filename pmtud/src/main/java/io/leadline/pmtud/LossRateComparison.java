package io.leadline.pmtud;

/**
 * Decides whether the size in use works only some of the time, as on a path that flaps or that
 * spreads packets over two routes (RFC 8899, section 5.3.3). After many losses it asks for one
 * {@link SizeValidation} after another, and tests whether the probes of that size are lost more
 * often than the small control probes.
 */
final class LossRateComparison {
  private static final int LOSSES_TO_BEGIN = 16;

  /** The G statistic that equal loss rates exceed about once in ten million tests. */
  private static final double SIGNIFICANT = 28;

  /** The size passes once any one of these three counts is reached. */
  private static final int ANSWERS_IN_A_ROW = 24;

  private static final int LOST_CONTROLS = 5;

  /** Enough to tell a quarter lost from the few percent that a full queue costs both sizes. */
  private static final int MAX_ANSWERS = 1000;

  /** The pause after the size has passed. It doubles each time, up to 16 minutes. */
  private static final long FIRST_PAUSE = 30_000_000_000L;

  private static final int MAX_DOUBLINGS = 5;

  private boolean running;
  private int losses;
  private int passed;
  private long pausedUntil = Long.MIN_VALUE;
  private int streak;
  private int sizeLost;
  private int sizeAnswered;
  private int controlLost;
  private int controlAnswered;

  boolean isRunning() {
    return running;
  }

  /** A full-size packet was lost, or went unanswered. */
  void onLoss(long now) {
    if (!running && now >= pausedUntil && ++losses >= LOSSES_TO_BEGIN) {
      stop();
      running = true;
    }
  }

  /** Starts afresh, because the size in use has changed. */
  void reset() {
    stop();
    passed = 0;
    pausedUntil = Long.MIN_VALUE;
  }

  /**
   * Counts the probes of the validation that {@code answered} has ended, and returns whether its
   * size is now known to be lost more often than the control.
   */
  boolean showsExcessLoss(Probe answered, long now) {
    if (!running) {
      return false;
    }
    sizeAnswered++;
    sizeLost += answered.controlsSentBefore;
    controlAnswered += answered.controlsAnsweredBefore;
    controlLost += answered.controlsSentBefore - answered.controlsAnsweredBefore;
    streak = answered.controlsSentBefore == 0 ? streak + 1 : 1;
    double sizeRate = sizeLost / (double) (sizeLost + sizeAnswered);
    double controlRate = controlLost / (double) Math.max(1, controlLost + controlAnswered);
    if (sizeRate > controlRate && gStatistic() >= SIGNIFICANT) {
      return true;
    }
    if (streak >= ANSWERS_IN_A_ROW
        || sizeAnswered >= MAX_ANSWERS
        || (controlLost >= LOST_CONTROLS && 2 * controlRate >= sizeRate)) {
      stop();
      pausedUntil = now + (FIRST_PAUSE << Math.min(passed++, MAX_DOUBLINGS));
    }
    return false;
  }

  private void stop() {
    running = false;
    losses = 0;
    streak = 0;
    sizeLost = 0;
    sizeAnswered = 0;
    controlLost = 0;
    controlAnswered = 0;
  }

  private double gStatistic() {
    return 2
        * (likelihood(sizeLost, sizeAnswered)
            + likelihood(controlLost, controlAnswered)
            - likelihood(sizeLost + controlLost, sizeAnswered + controlAnswered));
  }

  /** The log-likelihood of these outcomes, under the loss rate that fits them best. */
  private static double likelihood(double lost, double answered) {
    double all = lost + answered;
    return lost == 0 || answered == 0
        ? 0
        : lost * Math.log(lost / all) + answered * Math.log(answered / all);
  }
}
