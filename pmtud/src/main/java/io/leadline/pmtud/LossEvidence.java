package io.leadline.pmtud;

/**
 * Watches which sizes of data packet are lost (RFC 8899, section 4.3, third indicator). It errs
 * towards suspecting a black hole, since a false alarm costs only one probe and a round trip of
 * smaller packets.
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

  /**
   * Returns true once several packets are lost, and no packet that was at least as large and was
   * sent no earlier has been acknowledged.
   */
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

  /** Starts counting afresh, and ignores the loss of any packet sent until {@code now}. */
  void clear(long now) {
    losses = 0;
    ackedSize = Integer.MAX_VALUE;
    ackedSentAt = now;
  }
}
