package io.leadline.sctp;

import io.netty.buffer.ByteBuf;
import io.netty.util.ReferenceCounted;
import java.nio.charset.StandardCharsets;
import org.jspecify.annotations.Nullable;

/**
 * The bytes of a message, whether of an association or of a data channel.
 *
 * <p>Its reference count is that of its {@link #byteBuf}, so that Netty can release it. A message
 * that an array holds needs no release, and ignores one.
 *
 * <p>Not for users to extend.
 */
public abstract class Payload implements ReferenceCounted {
  /** A {@code byte[]} or a {@link ByteBuf}. */
  protected final Object payload;

  private final int size;

  protected Payload(Object payload, int size) {
    this.payload = payload;
    this.size = size;
  }

  /** The size in bytes. */
  public int size() {
    return size;
  }

  /** The payload: the message's own array if it has one, otherwise a copy of its buffer. */
  public byte[] bytes() {
    if (payload instanceof ByteBuf buffer) {
      byte[] copy = new byte[size];
      buffer.getBytes(buffer.readerIndex(), copy);
      return copy;
    }
    return (byte[]) payload;
  }

  /** The payload decoded as UTF-8, with U+FFFD for what is malformed. */
  public String text() {
    return new String(bytes(), StandardCharsets.UTF_8);
  }

  /**
   * The buffer that holds the payload, or null if an array does. In a callback it is lent for the
   * call: retain it to keep the message longer.
   */
  public @Nullable ByteBuf byteBuf() {
    return payload instanceof ByteBuf buffer ? buffer : null;
  }

  /** That of {@link #byteBuf}, or always 1 if an array holds the payload. */
  @Override
  public int refCnt() {
    return payload instanceof ByteBuf buffer ? buffer.refCnt() : 1;
  }

  @Override
  public boolean release() {
    return release(1);
  }

  @Override
  public boolean release(int decrement) {
    return payload instanceof ByteBuf buffer && buffer.release(decrement);
  }
}
