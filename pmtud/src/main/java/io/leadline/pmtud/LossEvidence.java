package io.leadline.pmtud;

/**
 * Watches which sizes of data packet are lost (RFC 8899, section 4.3, third indicator). It errs
 * towards suspicion, which costs one probe and a round trip of smaller packets.
 */
final class LossEvidence {
  private static final int LOSSES_TO_SUSPECT = 3;

  private int losses;
  private int smallestLost;
  private long firstLostSentAt;
  private int ackedSize;
  private long ackedSentAt = Long.MIN_VALUE;

  void onLargePacketAcked(int size, long sentAt) {
    if (size >= ackedSize || sentAt > ackedSentAt) {
      ackedSize = size;
      ackedSentAt = Math.max(ackedSentAt, sentAt);
    }
    if (size >= smallestLost && sentAt >= firstLostSentAt) {
      losses = 0;
    }
  }

  /** Returns true once several are lost and nothing as large, sent as late, has arrived. */
  boolean onLargePacketLost(int size, long sentAt) {
    if (ackedSize >= size && ackedSentAt >= sentAt) {
      return false;
    }
    if (losses++ == 0) {
      smallestLost = size;
      firstLostSentAt = sentAt;
    }
    smallestLost = Math.min(smallestLost, size);
    return losses >= LOSSES_TO_SUSPECT;
  }

  /** Forgives the loss of every packet sent until {@code now}. */
  void clear(long now) {
    losses = 0;
    ackedSize = Integer.MAX_VALUE;
    ackedSentAt = now;
  }
}
