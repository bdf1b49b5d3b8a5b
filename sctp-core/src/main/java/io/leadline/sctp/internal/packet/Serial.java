package io.leadline.sctp.internal.packet;

/**
 * Serial number arithmetic (RFC 1982). Numbers are widened to 64 bits as they are read, so the rest
 * of the code compares them plainly; writing the low bits narrows them again.
 */
public final class Serial {
  private Serial() {}

  /** Widens a first number, leaving room for ones that come before it. */
  public static long first(int wire) {
    return (1L << 32) + Integer.toUnsignedLong(wire);
  }

  /** The number nearest to {@code near} whose low 32 bits are {@code wire}. */
  public static long nearest(int wire, long near) {
    int distance = wire - (int) near;
    return near + distance;
  }

  /** The number nearest to {@code near} whose low 16 bits are those of {@code wire}. */
  public static long nearest16(int wire, long near) {
    return near + (short) (wire - (int) near);
  }

  /** The first number from {@code from} on whose low 16 bits are those of {@code wire}. */
  public static long next16(int wire, long from) {
    return from + ((wire - from) & 0xFFFF);
  }
}
