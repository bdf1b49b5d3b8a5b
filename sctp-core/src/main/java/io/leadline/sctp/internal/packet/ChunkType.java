package io.leadline.sctp.internal.packet;

/** Chunk types and flags (RFC 9260, section 3.2, and the extensions). */
public final class ChunkType {
  public static final int DATA = 0;
  public static final int INIT = 1;
  public static final int INIT_ACK = 2;
  public static final int SACK = 3;
  public static final int HEARTBEAT = 4;
  public static final int HEARTBEAT_ACK = 5;
  public static final int ABORT = 6;
  public static final int SHUTDOWN = 7;
  public static final int SHUTDOWN_ACK = 8;
  public static final int ERROR = 9;
  public static final int COOKIE_ECHO = 10;
  public static final int COOKIE_ACK = 11;
  public static final int SHUTDOWN_COMPLETE = 14;
  public static final int I_DATA = 64;
  public static final int RE_CONFIG = 130;
  public static final int PAD = 132;
  public static final int FORWARD_TSN = 192;
  public static final int I_FORWARD_TSN = 194;

  /** In an unknown type: go on with the next chunk. */
  public static final int SKIP_BIT = 0x80;

  /** In an unknown type: tell the sender. */
  public static final int REPORT_BIT = 0x40;

  /** The T bit of ABORT and SHUTDOWN COMPLETE: the tag is the receiver's own, reflected. */
  public static final int FLAG_REFLECTED = 1;

  private ChunkType() {}

  public static boolean isData(int type) {
    return type == DATA || type == I_DATA;
  }
}
