package io.leadline.sctp.internal.tx;

/**
 * Lets congestion control respond only once to the losses of one window of data, and undo that
 * response if every one of those chunks turns out to have arrived.
 */
final class FastRecovery {
  private static final long NONE = -1;

  /** The range of TSNs that the latest response was for. */
  private long afterTsn;

  private long exitTsn;
  private boolean byTimeout;

  /** How many chunks of that range still count as lost, or {@link #NONE} if no undo is possible. */
  private long unproven = NONE;

  /** Whether the window is frozen (Fast Recovery in RFC 9260, section 7.2.4). */
  boolean isActive(long cumulative) {
    return !byTimeout && cumulative < exitTsn;
  }

  /** Returns whether this loss calls for a new response. */
  boolean onLoss(long tsn, OutstandingChunks outstanding) {
    boolean fresh = tsn > exitTsn;
    if (fresh) {
      afterTsn = outstanding.cumulative();
      exitTsn = outstanding.lastTsn();
      byTimeout = false;
      unproven = 0;
    }
    if (unproven != NONE) {
      unproven++;
    }
    return fresh;
  }

  void onTimeout(OutstandingChunks outstanding) {
    exitTsn = outstanding.lastTsn();
    byTimeout = true;
    unproven = NONE;
  }

  /** A chunk counted as lost had arrived. Returns whether that was the last of them. */
  boolean onFalseLoss(long tsn) {
    if (unproven == NONE || tsn <= afterTsn || tsn > exitTsn || --unproven > 0) {
      return false;
    }
    unproven = NONE;
    exitTsn = afterTsn;
    return true;
  }
}
