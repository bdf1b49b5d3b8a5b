package io.leadline.sctp.internal.util;

/** Constants for times, which are nanoseconds throughout. */
public final class Time {
  /** The deadline of a timer that is not running. */
  public static final long NEVER = Long.MAX_VALUE;

  public static final long MILLISECOND = 1_000_000;
  public static final long SECOND = 1_000_000_000;

  /**
   * A clock may be shifted by any multiple of this, which is about 69 s. It keeps the ticks at
   * which the default controller's flows act together.
   */
  public static final long CYCLE = 1L << 36;

  private Time() {}
}
