package io.leadline.sctp.internal.util;

/** Constants for times, which are nanoseconds throughout. */
public final class Time {
  /** The deadline of a timer that is not running. */
  public static final long NEVER = Long.MAX_VALUE;

  public static final long MILLISECOND = 1_000_000;
  public static final long SECOND = 1_000_000_000;

  private Time() {}
}
