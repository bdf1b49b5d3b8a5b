package io.leadline.sctp.internal.reconfig;

import io.leadline.sctp.internal.packet.ChunkType;
import io.leadline.sctp.internal.packet.Tlv;

/** The parameter types and results of the RE-CONFIG chunk (RFC 6525, section 4). */
final class ReconfigCodes {
  static final int RESET_OUTGOING = 13;
  static final int RESET_INCOMING = 14;
  static final int RESET_TSN = 15;
  static final int RESPONSE = 16;
  static final int ADD_OUTGOING = 17;
  static final int ADD_INCOMING = 18;

  static final int NOTHING_TO_DO = 0;
  static final int PERFORMED = 1;
  static final int DENIED = 2;
  static final int ALREADY_IN_PROGRESS = 4;
  static final int BAD_SEQUENCE_NUMBER = 5;
  static final int IN_PROGRESS = 6;

  private ReconfigCodes() {}

  static byte[] chunk(int type, byte[]... parts) {
    return Tlv.chunk(ChunkType.RE_CONFIG, 0, Tlv.encode(type, parts));
  }
}
