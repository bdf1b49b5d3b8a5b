package io.leadline.pmtud;

/**
 * Decides whether the path drops one size. Probes of that size alternate with <em>control</em>
 * probes of a smaller size that is known to work. A lost probe counts against the size only when
 * the control after it is answered, so an outage rules out no size. If a probe of the size itself
 * is answered, the state machine confirms the size and drops this object.
 */
final class SizeValidation {
  final int size;
  private final int control;
  private final int lossesNeeded;
  private final int maxProbes;

  /** PROBE_COUNT: the lost probes of {@link #size} whose control was answered. */
  int probeCount;

  int controlsSent;
  private int unansweredControls;
  private boolean controlIsNext;
  private long sizeExpiresAt;
  private long controlExpiresAt;

  SizeValidation(int size, int control, int lossesNeeded, int maxProbes) {
    this.size = size;
    this.control = control;
    this.lossesNeeded = lossesNeeded;
    this.maxProbes = maxProbes;
  }

  /** The size to probe now, or 0 if all are sent and the verdict waits for PROBE_TIMER. */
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

  void onControlAnswered() {
    probeCount++;
    unansweredControls = 0;
  }

  /** When the last PROBE_TIMER expires, or {@link Long#MAX_VALUE} while there is more to send. */
  long verdictAt() {
    if (isTooBig()) {
      return sizeExpiresAt;
    }
    return unansweredControls >= maxProbes ? controlExpiresAt : Long.MAX_VALUE;
  }

  /** At {@link #verdictAt}: whether the size was at fault. If not, even the control was lost. */
  boolean isTooBig() {
    return probeCount >= lossesNeeded;
  }
}
