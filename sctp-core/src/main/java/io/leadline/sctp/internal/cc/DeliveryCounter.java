package io.leadline.sctp.internal.cc;

/** Counts what reaches the peer while each chunk is on its way, and so the round trips too. */
public final class DeliveryCounter {
  /** What was known when a chunk was sent. */
  public static class Stamp {
    public long sentAt;
    private long delivered;
  }

  private long delivered;
  private long roundEnd;

  /** Since the last {@link #finish}. */
  private long lostBytes;

  private int lossRuns;

  /** The number, in the order of sending, of the chunk that would lengthen the latest run. */
  private long runEnd;

  /** The count at which the newest chunk of the current SACK was sent. */
  private long newest;

  public void onSent(Stamp stamp, long now) {
    stamp.sentAt = now;
    stamp.delivered = delivered;
  }

  public void onAcked(Stamp stamp, int bytes) {
    delivered += bytes;
    newest = Math.max(newest, stamp.delivered);
  }

  /** Takes a lost chunk, with its number in the order of sending. */
  public void onLost(long order, int bytes) {
    lostBytes += bytes;
    lossRuns += order == runEnd ? 0 : 1;
    runEnd = order + 1;
  }

  /** Ends a SACK that acknowledged something, and fills in its losses, flight and round. */
  public void finish(AckSample ack) {
    ack.lostBytes = lostBytes;
    ack.lossRuns = lossRuns;
    lostBytes = 0;
    lossRuns = 0;
    ack.flight = delivered - newest;
    ack.startsRound = newest >= roundEnd;
    roundEnd = ack.startsRound ? delivered : roundEnd;
    newest = 0;
  }
}
