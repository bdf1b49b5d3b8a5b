package io.leadline.webrtc.internal.ice;

import java.nio.ByteBuffer;
import java.util.function.Predicate;

/** Cuts a TCP stream into datagrams, each of which follows its length (RFC 4571, section 2). */
public final class Frames {
  public static final int HEADER = 2;

  private static final byte[] NOTHING = {};

  /** The start of a frame that has not arrived whole. It is kept only as large as it is. */
  private byte[] partial = NOTHING;

  /** Clears a buffer, and readies it for the stream's next bytes. It must hold a whole frame. */
  public ByteBuffer resume(ByteBuffer buffer) {
    return buffer.clear().put(partial);
  }

  /**
   * Passes on the whole frames before the buffer's position, and keeps the rest.
   *
   * @return false if a frame is longer than {@code limit}, or the receiver has refused one
   */
  public boolean split(ByteBuffer buffer, int limit, Predicate<ByteBuffer> receiver) {
    int end = buffer.position();
    int at = 0;
    while (end - at >= HEADER) {
      int length = buffer.getChar(at);
      if (length > limit) {
        return false;
      } else if (end - at - HEADER < length) {
        break;
      } else if (length > 0 && !receiver.test(buffer.slice(at + HEADER, length))) {
        return false;
      }
      at += HEADER + length;
    }
    partial = at == end ? NOTHING : new byte[end - at];
    buffer.get(at, partial);
    return true;
  }
}
