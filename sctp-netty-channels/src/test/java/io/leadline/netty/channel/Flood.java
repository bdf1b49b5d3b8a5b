package io.leadline.netty.channel;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import java.util.function.Function;

/** Writes numbered messages whenever the channel is writable. */
final class Flood extends ChannelInboundHandlerAdapter {
  private final int count;
  private final int size;
  private final Function<ByteBuf, Object> wrap;
  private volatile int written;

  Flood(int count, int size, Function<ByteBuf, Object> wrap) {
    this.count = count;
    this.size = size;
    this.wrap = wrap;
  }

  /** Waits until the channel has stayed unwritable for a while, and returns the bytes written. */
  long awaitStall(Channel channel) throws InterruptedException {
    int before;
    do {
      before = written;
      Thread.sleep(300);
    } while (written != before || (channel.isWritable() && written < count));
    return (long) before * size;
  }

  @Override
  public void handlerAdded(ChannelHandlerContext context) {
    channelWritabilityChanged(context);
  }

  @Override
  public void channelWritabilityChanged(ChannelHandlerContext context) {
    while (written < count && context.channel().isWritable()) {
      int number = written++;
      context.writeAndFlush(
          wrap.apply(context.alloc().buffer(size).writeInt(number).writeZero(size - 4)));
    }
  }
}
