package io.leadline.sctp.internal.cc;

import io.leadline.sctp.internal.util.Time;
import org.jspecify.annotations.Nullable;

/** CUBIC (RFC 9438), in bytes, with HyStart++ for its first slow start. */
public final class Cubic implements CongestionControl {
  /** Section 4.6. With the four of RFC 9260, a few dozen flows keep a small queue overflowing. */
  static final int LEAST_PACKETS = 2;

  private static final int SMALL_PACKETS = 8;
  private static final double C = 0.4;
  private static final double BETA = 0.7;
  private static final double RENO_ALPHA = 3 * (1 - BETA) / (1 + BETA);
  private static final double UNSET = Double.MAX_VALUE;

  /** What an undo restores (section 4.9.2). */
  private record Saved(double window, double threshold, double peak, double prior) {}

  private HyStart hyStart = new HyStart();

  private final double initialWindow;
  private double packetSize;
  private double window;
  private double threshold = UNSET;

  /** W_max and cwnd_prior. */
  private double peak;

  private double prior;

  /** The state of the congestion avoidance stage: t and K in seconds, and W_est. */
  private boolean inEpoch;

  private double elapsed;
  private double secondsToPeak;
  private double renoWindow;
  private long lastAckAt;
  private @Nullable Saved saved;

  Cubic(int packetSize) {
    this.packetSize = packetSize;
    this.initialWindow = INITIAL_PACKETS * (double) packetSize;
    this.window = initialWindow;
  }

  /**
   * A small window counts whole packets, as in TCP, and ends just inside the last, since one
   * crosses it. With a packet more each, dozens of flows in a small queue would lose twice as much.
   */
  @Override
  public long window() {
    boolean small = threshold != UNSET && window < SMALL_PACKETS * packetSize;
    return (long)
        (small ? (Math.max(1, Math.floor(window / packetSize)) - 0.125) * packetSize : window);
  }

  @Override
  public double pacingRate(long smoothedRtt) {
    return (window < threshold ? 2.0 : 1.25) * window * Time.SECOND / smoothedRtt;
  }

  @Override
  public void onAck(AckSample ack) {
    // Section 4.2: t leaves out the time in which the window was not the limit.
    long sinceLastAck = Math.min(ack.now - lastAckAt, ack.smoothedRtt);
    lastAckAt = ack.now;
    if (ack.inRecovery) {
      return;
    }
    if (window < threshold) {
      long growth = threshold == UNSET ? hyStart.growth(ack) : ack.bytes;
      if (growth < 0) {
        threshold = window;
        prior = window; // Section 4.10.
        peak = window;
      } else if (ack.windowLimited) {
        window = Math.min(window + growth, threshold);
      }
    } else if (ack.windowLimited) {
      avoidCongestion(ack, sinceLastAck);
    }
  }

  private void avoidCongestion(AckSample ack, long sinceLastAck) {
    if (!inEpoch) {
      inEpoch = true;
      elapsed = 0;
      renoWindow = window;
      peak = Math.max(peak, window);
      secondsToPeak = Math.cbrt((peak - window) / packetSize / C);
    }
    elapsed += (double) sinceLastAck / Time.SECOND;
    renoWindow += (renoWindow >= prior ? 1 : RENO_ALPHA) * packetSize * ack.bytes / window;
    if (curve(elapsed) < renoWindow) {
      window = Math.max(window, renoWindow); // Section 4.3.
    } else {
      double target =
          Math.min(curve(elapsed + (double) ack.smoothedRtt / Time.SECOND), 1.5 * window);
      window += Math.max(0, target - window) * Math.min(1, ack.bytes / window);
    }
  }

  /** For {@link Bbr}, whose model has shown that the path holds this much. */
  void raiseTo(double bytes) {
    if (bytes > window) {
      renoWindow += bytes - window;
      window = bytes;
    }
  }

  /** For {@link Bbr}, which uses no more than this much. The curve starts anew from there. */
  void lowerTo(double bytes) {
    if (bytes < window) {
      window = bytes;
      peak = Math.min(peak, bytes);
      inEpoch = false;
    }
  }

  /** For {@link Bbr}, whose ceiling hides the rising delay from HyStart++. */
  void endSlowStart() {
    threshold = Math.min(threshold, window);
  }

  /** W_cubic(t). */
  private double curve(double seconds) {
    double offset = seconds - secondsToPeak;
    return C * offset * offset * offset * packetSize + peak;
  }

  @Override
  public void onCongestion(long now) {
    saved = new Saved(window, threshold, peak, prior);
    // Section 4.7: a flow that is losing ground lets go of more, to make room for a new one.
    peak = window < peak ? window * (1 + BETA) / 2 : window;
    prior = window;
    threshold = Math.max(window * BETA, LEAST_PACKETS * packetSize);
    window = Math.min(window, threshold);
    inEpoch = false;
  }

  @Override
  public void onTimeout(long now) {
    onCongestion(now);
    peak = 0; // Section 4.8: the next stage starts its curve from its own first window.
    window = Math.min(window, packetSize);
  }

  @Override
  public void undo() {
    // A floor may have brought the window back already, but not the slow start.
    if (saved != null && window < Math.max(saved.window, saved.threshold)) {
      window = Math.max(window, saved.window);
      threshold = saved.threshold;
      peak = saved.peak;
      prior = saved.prior;
      inEpoch = false;
    }
  }

  @Override
  public void onIdle(long rtos) {
    threshold = Math.max(threshold, window * BETA);
    window =
        Math.max(Math.scalb(window, (int) -Math.min(rtos, 62)), Math.min(window, initialWindow));
    inEpoch = false;
  }

  @Override
  public void resumeSlowStart() {
    hyStart = new HyStart();
    threshold = UNSET;
    window = Math.max(window, initialWindow);
    peak = 0;
    inEpoch = false;
  }

  @Override
  public void setPacketSize(int bytes) {
    packetSize = bytes;
  }
}
