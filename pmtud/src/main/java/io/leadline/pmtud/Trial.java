package io.leadline.pmtud;

/**
 * Decides whether the path drops one size, by sending it in turns with a smaller <em>control</em>
 * that is known to work. A lost probe counts against the size only when the control after it is
 * answered, so an outage convicts no size. One answer at the size itself ends the trial, and is the
 * owner's to act on.
 */
final class Trial {
  enum Verdict {
    OPEN,
    /** The size was lost every time while the control got through. */
    TOO_BIG,
    /** Not even the control gets through. */
    SILENT
  }

  final int size;
  private final int control;
  private final int strikesNeeded;
  private final int maxProbes;

  private int strikes;
  private int controlsSent;
  private int unansweredControls;
  private boolean controlIsNext;
  private long sizeExpiresAt;
  private long controlExpiresAt;

  Trial(int size, int control, int strikesNeeded, int maxProbes) {
    this.size = size;
    this.control = control;
    this.strikesNeeded = strikesNeeded;
    this.maxProbes = maxProbes;
  }

  /** The size to probe now, or 0 while only timers are left to run. */
  int next() {
    if (verdictAt() != Long.MAX_VALUE) {
      return 0;
    }
    return controlIsNext ? control : size;
  }

  void onSent(Probe probe) {
    if (probe.size() == control) {
      controlsSent++;
      unansweredControls++;
      controlExpiresAt = probe.expiresAt;
    } else {
      sizeExpiresAt = probe.expiresAt;
    }
    controlIsNext = !controlIsNext;
  }

  int controlsSent() {
    return controlsSent;
  }

  int strikes() {
    return strikes;
  }

  void onControlAnswered() {
    strikes++;
    unansweredControls = 0;
  }

  /** When the PROBE_TIMER that settles the trial expires; never while there is more to send. */
  long verdictAt() {
    if (strikes >= strikesNeeded) {
      return sizeExpiresAt;
    }
    return unansweredControls >= maxProbes ? controlExpiresAt : Long.MAX_VALUE;
  }

  Verdict verdict(long now) {
    if (now < verdictAt()) {
      return Verdict.OPEN;
    }
    return strikes >= strikesNeeded ? Verdict.TOO_BIG : Verdict.SILENT;
  }
}
