package io.leadline.sctp.internal.tx;

/** One congestion response for each window of losses, undone if they all prove false. */
final class Recovery {
  private static final long NONE = -1;

  /** The range of TSNs that the latest response was for. */
  private long afterTsn;

  private long exitTsn;
  private boolean byTimeout;

  /** Losses of the latest response not yet disproved, or {@link #NONE} if it is final. */
  private long unproven = NONE;

  /** Whether the window is frozen (Fast Recovery in RFC 9260, section 7.2.4). */
  boolean isActive(long cumulative) {
    return !byTimeout && cumulative < exitTsn;
  }

  /** Returns whether this loss calls for a new response. */
  boolean onLoss(long tsn, Outstanding outstanding) {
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

  void onTimeout(Outstanding outstanding) {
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
