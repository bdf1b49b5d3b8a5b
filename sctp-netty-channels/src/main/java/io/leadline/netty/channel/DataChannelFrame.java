package io.leadline.netty.channel;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.DefaultByteBufHolder;

/** One whole message of a data channel, perhaps empty. Its reference count is its content's. */
public abstract sealed class DataChannelFrame extends DefaultByteBufHolder
    permits TextFrame, BinaryFrame {
  DataChannelFrame(ByteBuf content) {
    super(content);
  }
}
