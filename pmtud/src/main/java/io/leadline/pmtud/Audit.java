package io.leadline.pmtud;

/**
 * Decides whether the size in use works only some of the time, as on a path that flaps or that
 * spreads packets over two routes. After a run of losses it asks for one {@link Trial} after
 * another, and tests whether their probes are lost more often than their small controls.
 */
final class Audit {
  private static final int TROUBLES_TO_BEGIN = 16;

  /** The G statistic that equal loss rates exceed about once in ten million tests. */
  private static final double SIGNIFICANT = 28;

  /** Each of these ends an audit in the size's favour. */
  private static final int ANSWERS_IN_A_ROW = 24;

  private static final int LOST_CONTROLS = 5;
  private static final int MAX_ANSWERS = 300;

  /** The rest after an audit that found nothing. It doubles each time, up to 16 minutes. */
  private static final long FIRST_REST = 30_000_000_000L;

  private static final int MAX_DOUBLINGS = 5;

  private boolean running;
  private int troubles;
  private int passed;
  private long restUntil = Long.MIN_VALUE;
  private int streak;
  private int sizeLost;
  private int sizeAnswered;
  private int controlLost;
  private int controlAnswered;

  boolean isRunning() {
    return running;
  }

  /** A full-size packet was lost, or went unanswered. */
  void onTrouble(long now) {
    if (!running && now >= restUntil && ++troubles >= TROUBLES_TO_BEGIN) {
      stop();
      running = true;
    }
  }

  /** The size has changed. */
  void reset() {
    stop();
    passed = 0;
    restUntil = Long.MIN_VALUE;
  }

  /** Takes the probe that has ended a trial, and returns whether its size has failed the audit. */
  boolean convicts(Probe answered, long now) {
    if (!running) {
      return false;
    }
    sizeAnswered++;
    sizeLost += answered.controlsBefore;
    controlAnswered += answered.strikesBefore;
    controlLost += answered.controlsBefore - answered.strikesBefore;
    streak = answered.controlsBefore == 0 ? streak + 1 : 1;
    double sizeRate = sizeLost / (double) (sizeLost + sizeAnswered);
    double controlRate = controlLost / (double) Math.max(1, controlLost + controlAnswered);
    if (sizeRate > controlRate && statistic() >= SIGNIFICANT) {
      return true;
    }
    if (streak >= ANSWERS_IN_A_ROW
        || sizeAnswered >= MAX_ANSWERS
        || (controlLost >= LOST_CONTROLS && 2 * controlRate >= sizeRate)) {
      stop();
      restUntil = now + (FIRST_REST << Math.min(passed++, MAX_DOUBLINGS));
    }
    return false;
  }

  private void stop() {
    running = false;
    troubles = 0;
    streak = 0;
    sizeLost = 0;
    sizeAnswered = 0;
    controlLost = 0;
    controlAnswered = 0;
  }

  private double statistic() {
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
