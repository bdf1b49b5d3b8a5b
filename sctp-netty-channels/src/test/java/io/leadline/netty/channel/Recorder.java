package io.leadline.netty.channel;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.ByteBufHolder;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;

/** Keeps what reaches the end of one channel's pipeline. */
final class Recorder extends ChannelInboundHandlerAdapter {
  final BlockingQueue<Object> reads = new LinkedBlockingQueue<>();

  /** User events, exceptions, and "active" and "inactive". */
  final BlockingQueue<Object> events = new LinkedBlockingQueue<>();

  final Channel channel;

  Recorder(Channel channel) {
    this.channel = channel;
  }

  static <T> T take(BlockingQueue<T> queue) throws InterruptedException {
    return requireNonNull(queue.poll(60, TimeUnit.SECONDS), "nothing came");
  }

  static void await(BooleanSupplier condition) throws InterruptedException {
    while (!condition.getAsBoolean()) {
      Thread.sleep(5);
    }
  }

  <T> T read(Class<T> type) throws InterruptedException {
    return type.cast(take(reads));
  }

  /** The next message's first four bytes. */
  int readNumber() throws InterruptedException {
    ByteBufHolder message = read(ByteBufHolder.class);
    int number = message.content().readInt();
    message.release();
    return number;
  }

  /** Skips to the next event of a type. */
  <T> T event(Class<T> type) throws InterruptedException {
    Object event = take(events);
    return type.isInstance(event) ? type.cast(event) : event(type);
  }

  /** The events that are left, as texts, once the channel is inactive. */
  List<String> story() throws InterruptedException {
    List<String> story = new ArrayList<>();
    while (!story.contains("inactive")) {
      story.add(take(events).toString());
    }
    return story;
  }

  @Override
  public void channelActive(ChannelHandlerContext context) {
    events.add("active");
  }

  @Override
  public void channelInactive(ChannelHandlerContext context) {
    events.add("inactive");
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    reads.add(message);
  }

  @Override
  public void userEventTriggered(ChannelHandlerContext context, Object event) {
    events.add(event);
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    events.add(cause);
  }
}
