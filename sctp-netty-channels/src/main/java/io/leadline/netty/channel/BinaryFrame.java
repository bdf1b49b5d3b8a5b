package io.leadline.netty.channel;

import io.netty.buffer.ByteBuf;

/** A binary message of a data channel. */
public final class BinaryFrame extends DataChannelFrame {
  /** Takes over the caller's reference to {@code content}. */
  public BinaryFrame(ByteBuf content) {
    super(content);
  }

  @Override
  public BinaryFrame replace(ByteBuf content) {
    return new BinaryFrame(content);
  }

  @Override
  public BinaryFrame copy() {
    return replace(content().copy());
  }

  @Override
  public BinaryFrame duplicate() {
    return replace(content().duplicate());
  }

  @Override
  public BinaryFrame retainedDuplicate() {
    return replace(content().retainedDuplicate());
  }

  @Override
  public BinaryFrame retain() {
    super.retain();
    return this;
  }
}
