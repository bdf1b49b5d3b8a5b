package io.leadline.sctp.internal.packet;

/** The fields of a SACK chunk (RFC 9260, section 3.3.4), read in place. */
public final class Sack {
  public static final int FIXED_SIZE = 16;

  private Sack() {}

  public static boolean isWellFormed(Tlv sack) {
    return sack.length() >= FIXED_SIZE
        && sack.length() >= FIXED_SIZE + 4 * (gapCount(sack) + duplicateCount(sack));
  }

  public static int cumulativeTsn(Tlv sack) {
    return sack.i32(4);
  }

  public static long window(Tlv sack) {
    return Integer.toUnsignedLong(sack.i32(8));
  }

  public static int gapCount(Tlv sack) {
    return sack.u16(12);
  }

  public static int duplicateCount(Tlv sack) {
    return sack.u16(14);
  }

  public static int gapStart(Tlv sack, int index) {
    return sack.u16(FIXED_SIZE + 4 * index);
  }

  public static int gapEnd(Tlv sack, int index) {
    return sack.u16(FIXED_SIZE + 4 * index + 2);
  }

  public static int duplicate(Tlv sack, int index) {
    return sack.i32(FIXED_SIZE + 4 * (gapCount(sack) + index));
  }

  /** Writes the fixed part. The gap blocks come next, then the duplicates. */
  public static void writeHeader(PacketWriter out, int tsn, int window, int gaps, int duplicates) {
    out.putChunkHeader(ChunkType.SACK, 0, FIXED_SIZE + 4 * (gaps + duplicates));
    out.putInt(tsn);
    out.putInt(window);
    out.putShorts(gaps, duplicates);
  }
}
