package io.leadline.webrtc.internal.ice;

import java.nio.ByteBuffer;
import java.util.function.Predicate;

/** Cuts a TCP stream into datagrams, and frames those that are to be sent. */
public final class Frames {
  /** How the end of a datagram is found. */
  public enum Form {
    /** Its length comes before it (RFC 4571, section 2). */
    ICE,

    /**
     * STUN and ChannelData have their lengths in their headers, and are padded to four bytes (RFC
     * 8656, section 12.5).
     */
    TURN
  }

  public static final int HEADER = 2;

  /** That of a STUN message. A relay passes on whatever a peer sends it. */
  public static final int LARGEST = Stun.HEADER + (1 << 16);

  private static final int CHANNEL_HEADER = 4;
  private static final byte[] NOTHING = {};

  private final Form form;

  /** The start of a frame that has not arrived whole. It is kept only as large as it is. */
  private byte[] partial = NOTHING;

  public Frames(Form form) {
    this.form = form;
  }

  /** Makes a frame, between position and limit, of the datagram that starts at {@link #HEADER}. */
  public ByteBuffer frame(ByteBuffer draft, int length) {
    if (form == Form.ICE) {
      return draft.clear().putChar(0, (char) length).limit(HEADER + length);
    }
    draft.clear().putInt(HEADER + length, 0);
    return draft.limit(HEADER + padded(length)).position(HEADER);
  }

  /** Clears a buffer, and readies it for the stream's next bytes. It must hold a whole frame. */
  public ByteBuffer resume(ByteBuffer buffer) {
    return buffer.clear().put(partial);
  }

  /**
   * Passes on the whole frames before the buffer's position, and keeps the rest.
   *
   * @return false if a frame is broken or longer than {@code limit}, or the receiver refuses one
   */
  public boolean split(ByteBuffer buffer, int limit, Predicate<ByteBuffer> receiver) {
    int end = buffer.position();
    int at = 0;
    while (end - at >= (form == Form.ICE ? HEADER : CHANNEL_HEADER)) {
      int start = form == Form.ICE ? at + HEADER : at;
      int length = form == Form.ICE ? buffer.getChar(at) : turnLength(buffer.getInt(at));
      if (length > limit) {
        return false;
      } else if (end - start < length) {
        break;
      } else if (length > 0 && !receiver.test(buffer.slice(start, length))) {
        return false;
      }
      at = start + length;
    }
    partial = at == end ? NOTHING : new byte[end - at];
    buffer.get(at, partial);
    return true;
  }

  /** The first two bits are 00 for STUN, and 01 for ChannelData. Anything else is too long. */
  private static int turnLength(int header) {
    return switch (header >>> 30) {
      case 0 -> Stun.HEADER + padded(header & 0xffff);
      case 1 -> CHANNEL_HEADER + padded(header & 0xffff);
      default -> Integer.MAX_VALUE;
    };
  }

  private static int padded(int length) {
    return (length + 3) & ~3;
  }
}
