package io.leadline.sctp.internal.cc;

/** What one SACK has told the sender. Reused, so that acknowledgements make no garbage. */
public final class AckSample {
  public long now;

  /** Newly acknowledged, cumulatively or in gap blocks. */
  public long bytes;

  /** The round-trip time measured by this SACK, or -1. */
  public long rtt;

  public long smoothedRtt;

  /** The least round-trip time of late. */
  public long minRtt;

  /** Counted as lost since the previous sample. */
  public long lostBytes;

  /** How many runs begin among those losses. A run is chunks that were sent one after another. */
  public int lossRuns;

  /** Acknowledged since the newest chunk of this SACK was sent: what the path held with it. */
  public long flight;

  /** Whether it acknowledges data sent after the previous round began. */
  public boolean startsRound;

  public boolean inRecovery;

  /** Whether the window, rather than the application or the peer, held the sender back. */
  public boolean windowLimited;

  /** Whether data is waiting to be sent. */
  public boolean backlogged;
}
