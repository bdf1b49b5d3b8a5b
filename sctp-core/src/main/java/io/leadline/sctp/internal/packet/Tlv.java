package io.leadline.sctp.internal.packet;

import java.nio.ByteBuffer;

/**
 * A cursor over chunks, parameters or error causes, which share one layout: 16 bits of type (for a
 * chunk, type and flags), 16 of length, a value, and padding. Offsets count from the item's start.
 */
public final class Tlv {
  public static final int HEADER = 4;
  private static final ByteBuffer EMPTY = ByteBuffer.allocate(0);

  private ByteBuffer buffer = EMPTY;
  private int start;
  private int type;
  private int length;
  private int next;
  private int end;

  public static int padded(int length) {
    return (length + 3) & ~3;
  }

  /** Encodes a parameter or error cause. The last part's padding is not counted in its length. */
  public static byte[] encode(int type, byte[]... parts) {
    int length = HEADER;
    for (byte[] part : parts) {
      length = padded(length) + part.length;
    }
    ByteBuffer out = ByteBuffer.allocate(length).putChar((char) type).putChar((char) length);
    for (byte[] part : parts) {
      out.position(padded(out.position())).put(part);
    }
    return out.array();
  }

  /** Encodes a chunk. */
  public static byte[] chunk(int type, int flags, byte[]... parts) {
    return encode(type << 8 | flags, parts);
  }

  public static byte[] ints(int... values) {
    ByteBuffer out = ByteBuffer.allocate(4 * values.length);
    out.asIntBuffer().put(values);
    return out.array();
  }

  /** Places the cursor before the first chunk of the packet between position and limit. */
  public Tlv chunksOf(ByteBuffer packet) {
    return over(packet, packet.position() + Header.SIZE, packet.limit());
  }

  /** Returns a new cursor over the items inside this one, from {@code offset} on. */
  public Tlv nested(int offset) {
    return new Tlv().over(buffer, start + offset, start + length);
  }

  private Tlv over(ByteBuffer source, int from, int to) {
    buffer = source;
    next = from;
    end = to;
    return this;
  }

  /** Moves to the next item; false at the end, or at an item whose length is impossible. */
  public boolean next() {
    if (end - next < HEADER) {
      return false;
    }
    int header = buffer.getInt(next);
    int size = header & 0xFFFF;
    if (size < HEADER || size > end - next) {
      return false;
    }
    start = next;
    type = header >>> 16;
    length = size;
    next += padded(size);
    return true;
  }

  /** After {@link #next} returned false: whether that was the end rather than a bad item. */
  public boolean isExhausted() {
    return next >= end;
  }

  public int type() {
    return type;
  }

  public int chunkType() {
    return type >>> 8;
  }

  public int flags() {
    return type & 0xFF;
  }

  /** The length with the header and without padding. */
  public int length() {
    return length;
  }

  public int u16(int offset) {
    return buffer.getChar(start + offset);
  }

  public int i32(int offset) {
    return buffer.getInt(start + offset);
  }

  public long i64(int offset) {
    return buffer.getLong(start + offset);
  }

  /** Copies the item from {@code offset} to its end. */
  public byte[] bytes(int offset) {
    return bytes(offset, length);
  }

  /** Copies at most {@code limit} bytes of the item, from {@code offset}. */
  public byte[] bytes(int offset, int limit) {
    byte[] copy = new byte[Math.min(limit, length - offset)];
    buffer.get(start + offset, copy);
    return copy;
  }

  ByteBuffer buffer() {
    return buffer;
  }

  int start() {
    return start;
  }
}
