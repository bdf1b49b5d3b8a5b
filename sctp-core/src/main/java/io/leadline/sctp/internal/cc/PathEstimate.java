package io.leadline.sctp.internal.cc;

import io.leadline.sctp.internal.util.Time;

/** What the SACKs have shown of a path, whichever controller it has. */
public final class PathEstimate {
  /** The least round-trip time is that of this period and the last, as a route may change. */
  private static final long PERIOD = 10 * Time.SECOND;

  /** The bandwidth and the loss rate are averages that forget with this time constant. */
  private static final double MEMORY = Time.SECOND / 2.0;

  private long minRtt = Time.NEVER;
  private long periodMinRtt = Time.NEVER;
  private long periodStartedAt;

  /** The least round-trip time among the SACKs of one moment, and of the moment before. */
  private long turnRtt;

  private long lastTurnRtt;
  private long turnAt;

  /** Sums over the samples, whose ratios are the rate of delivery and of loss. */
  private float acked;

  private float busy;
  private float sent;
  private float lost;
  private float bandwidth;

  /** Takes a SACK, and replaces its least round-trip time of all time with the recent one. */
  public void onAck(AckSample ack) {
    long gap = busy == 0 ? Time.NEVER : ack.now - turnAt;
    float kept = (float) (MEMORY / (MEMORY + gap));
    sent = kept * sent + ack.bytes + ack.lostBytes;
    lost = kept * lost + ack.lostBytes;
    if (ack.now != turnAt) {
      turnAt = ack.now;
      lastTurnRtt = turnRtt;
      turnRtt = Time.NEVER;
    }
    if (ack.rtt >= 0) {
      boolean first = minRtt == Time.NEVER;
      onRtt(Math.max(1, ack.rtt), ack.now);
      if (first) { // Handshakes and probes saw the path before this side's data did.
        minRtt = Math.min(minRtt, ack.minRtt);
        periodMinRtt = minRtt;
      }
    }
    // Of the time since the last SACK, only that with data on its way counts.
    acked = kept * acked + ack.bytes;
    busy = kept * busy + Math.min(gap, Math.max(1, Math.max(ack.rtt, ack.smoothedRtt)));
    if (minRtt != Time.NEVER) {
      // Without a full window or a queue, the path might have carried more.
      boolean full = ack.windowLimited || ack.smoothedRtt * 2 / 3 > minRtt;
      bandwidth = Math.max(full ? 0 : bandwidth, acked / busy);
    }
    ack.minRtt = minRtt;
  }

  /**
   * A thread that stalls after it has read the clock dates SACKs too early, and their round trips
   * seem shorter than the path. So a time counts as the least only if the turn before saw it too.
   */
  private void onRtt(long rtt, long now) {
    turnRtt = Math.min(turnRtt, rtt);
    long confirmed = lastTurnRtt == Time.NEVER ? turnRtt : Math.max(turnRtt, lastTurnRtt);
    if (now - periodStartedAt >= PERIOD) {
      minRtt = now - periodStartedAt < 2 * PERIOD ? periodMinRtt : Time.NEVER;
      periodMinRtt = Time.NEVER;
      periodStartedAt = now;
    }
    periodMinRtt = Math.min(periodMinRtt, confirmed);
    minRtt = Math.min(minRtt, confirmed);
  }

  /** In bytes a second, or 0 if unknown. It is a lower bound while the path has room to spare. */
  public long bandwidth() {
    return (long) ((double) bandwidth * Time.SECOND);
  }

  /** Of the last 10 to 20 s in which data was sent, or {@link Time#NEVER} if none was. */
  public long minRtt() {
    return minRtt;
  }

  /** The share of the bytes that were lost of late. */
  public double lossRate() {
    return sent == 0 ? 0 : lost / sent;
  }
}
