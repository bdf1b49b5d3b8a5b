package io.leadline.webrtc;

import static java.util.Objects.requireNonNull;

import io.leadline.sctp.Payload;
import io.netty.buffer.ByteBuf;
import io.netty.util.ReferenceCountUtil;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import org.jspecify.annotations.Nullable;

/** A text or binary message, perhaps empty. Immutable; one may be sent any number of times. */
public final class ChannelMessage extends Payload {
  private final boolean text;

  private ChannelMessage(Object payload, int size, boolean text) {
    super(payload, size);
    this.text = text;
  }

  /** A text message, encoded as UTF-8. */
  public static ChannelMessage of(String text) {
    return wrap(text.getBytes(StandardCharsets.UTF_8)).asText();
  }

  /** A binary message with a copy of {@code payload}. */
  public static ChannelMessage of(byte[] payload) {
    return wrap(payload.clone());
  }

  /** A binary message with a copy of the remaining bytes. The position is left alone. */
  public static ChannelMessage of(ByteBuffer payload) {
    byte[] bytes = new byte[payload.remaining()];
    payload.get(payload.position(), bytes);
    return wrap(bytes);
  }

  /** A binary message without a copy. Leave the array unchanged until the peer has it. */
  public static ChannelMessage wrap(byte[] payload) {
    return new ChannelMessage(requireNonNull(payload, "payload"), payload.length, false);
  }

  /**
   * A binary message of the readable bytes, without a copy. Each send retains the buffer for as
   * long as it needs it, and the caller releases its own reference as usual. Leave the bytes and
   * the reader index unchanged meanwhile.
   */
  public static ChannelMessage wrap(ByteBuf payload) {
    return new ChannelMessage(payload, payload.readableBytes(), false);
  }

  /** The same payload as a text message. It should be UTF-8, which is not checked. */
  public ChannelMessage asText() {
    return text ? this : new ChannelMessage(payload, size(), true);
  }

  public boolean isText() {
    return text;
  }

  @Override
  public ChannelMessage retain() {
    return retain(1);
  }

  @Override
  public ChannelMessage retain(int increment) {
    if (payload instanceof ByteBuf buffer) {
      buffer.retain(increment);
    }
    return this;
  }

  @Override
  public ChannelMessage touch() {
    return touch(null);
  }

  @Override
  public ChannelMessage touch(@Nullable Object hint) {
    ReferenceCountUtil.touch(payload, hint);
    return this;
  }

  @Override
  public String toString() {
    return size() + (text ? " bytes of text" : " bytes of binary data");
  }
}
