package io.leadline.netty.channel;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.nio.charset.StandardCharsets;

/** A text message of a data channel. Its content should be UTF-8, which is not checked. */
public final class TextFrame extends DataChannelFrame {
  /** Takes over the caller's reference to {@code content}. */
  public TextFrame(ByteBuf content) {
    super(content);
  }

  /** Encodes {@code text} as UTF-8. */
  public TextFrame(String text) {
    super(Unpooled.wrappedBuffer(text.getBytes(StandardCharsets.UTF_8)));
  }

  /** The content decoded as UTF-8, with U+FFFD for what is malformed. */
  public String text() {
    return content().toString(StandardCharsets.UTF_8);
  }

  @Override
  public TextFrame replace(ByteBuf content) {
    return new TextFrame(content);
  }

  @Override
  public TextFrame copy() {
    return replace(content().copy());
  }

  @Override
  public TextFrame duplicate() {
    return replace(content().duplicate());
  }

  @Override
  public TextFrame retainedDuplicate() {
    return replace(content().retainedDuplicate());
  }

  @Override
  public TextFrame retain() {
    super.retain();
    return this;
  }
}
