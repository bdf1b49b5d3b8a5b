package io.leadline.dtls.internal.record;

import java.nio.ByteBuffer;

/** The header of a handshake message, or of a fragment of one (RFC 6347, section 4.2.2). */
public final class HandshakeHeader {
  public static final int SIZE = 12;

  // The type comes first. The lengths and the offset have three bytes.
  public static final int LENGTH = 1;
  public static final int MESSAGE_SEQUENCE = 4;
  public static final int FRAGMENT_OFFSET = 6;
  public static final int FRAGMENT_LENGTH = 9;

  private HandshakeHeader() {}

  public static int u24(ByteBuffer bytes, int at) {
    return bytes.getInt(at - 1) & 0xFF_FFFF;
  }

  /** The size of the fragment at {@code at} with its header, or 0 if it runs past the limit. */
  public static int fragmentSize(ByteBuffer bytes, int at) {
    int left = bytes.limit() - at;
    int size = left < SIZE ? 0 : SIZE + u24(bytes, at + FRAGMENT_LENGTH);
    return size <= left ? size : 0;
  }

  /** Makes a message in one fragment. */
  public static byte[] wrap(short type, int messageSequence, byte[] body) {
    return ByteBuffer.allocate(SIZE + body.length)
        .putInt(type << 24 | body.length)
        .putInt(messageSequence << 16)
        .putInt(body.length)
        .put(body)
        .array();
  }
}
