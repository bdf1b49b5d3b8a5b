package io.leadline.sctp.internal.cc;

/** What one SACK has told the sender. Reused, so that acknowledgements make no garbage. */
public final class AckSample {
  public long now;

  /** Newly acknowledged, cumulatively or in gap blocks. */
  public long bytes;

  /** After this SACK. */
  public long inFlight;

  /** The round-trip time measured by this SACK, or -1. */
  public long rtt;

  public long smoothedRtt;
  public long minimumRtt;

  /** Counted as lost since the previous sample. */
  public long lostBytes;

  /** The delivery rate in bytes a second, or 0 if this SACK does not measure it. */
  public double rate;

  /** Whether that rate was limited by the application or the peer's window. */
  public boolean applicationLimited;

  /** Whether it acknowledges data sent after the previous round began. */
  public boolean startsRound;

  public boolean inRecovery;

  /** Whether the window, rather than the application or the peer, held the sender back. */
  public boolean windowLimited;
}
