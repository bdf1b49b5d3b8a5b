package io.leadline.netty.channel;

import io.netty.bootstrap.Bootstrap;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.ServerChannel;
import io.netty.channel.nio.NioEventLoopGroup;
import io.netty.channel.sctp.SctpMessage;
import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/** Bootstraps whose channels have recorders, on a group that ends with the test. */
@SuppressWarnings("deprecation") // Netty 4.1 has no other way to make a group.
final class Bootstraps implements AfterEachCallback {
  static final InetAddress LOOPBACK = NetUtil.LOCALHOST4;

  EventLoopGroup group = new NioEventLoopGroup(2);
  private final BlockingQueue<Recorder> children = new LinkedBlockingQueue<>();

  static ChannelHandler recording(Consumer<Recorder> onChannel) {
    return new ChannelInitializer<>() {
      @Override
      protected void initChannel(Channel channel) {
        Recorder recorder = new Recorder(channel);
        channel.pipeline().addLast(recorder);
        onChannel.accept(recorder);
      }
    };
  }

  static int udpPortOf(Channel channel) {
    return channel.config().getOption(LeadlineChannelOption.LOCAL_UDP_PORT);
  }

  static SctpMessage message(int number) {
    return new SctpMessage(0, 0, ByteBufAllocator.DEFAULT.buffer().writeInt(number));
  }

  ServerBootstrap parent(Class<? extends ServerChannel> type) {
    return new ServerBootstrap().group(group).channel(type).childHandler(recording(children::add));
  }

  ServerBootstrap server() {
    return parent(LeadlineSctpServerChannel.class).option(LeadlineChannelOption.LOCAL_UDP_PORT, 0);
  }

  Channel listen(ServerBootstrap server) throws InterruptedException {
    return server.bind(LOOPBACK, 0).sync().channel();
  }

  Bootstrap client(Channel server) {
    return new Bootstrap()
        .group(group)
        .channel(LeadlineSctpChannel.class)
        .option(LeadlineChannelOption.REMOTE_UDP_PORT, udpPortOf(server))
        .remoteAddress(server.localAddress())
        .handler(
            new ChannelInitializer<>() {
              @Override
              protected void initChannel(Channel channel) {}
            });
  }

  Recorder connect(Bootstrap client) throws InterruptedException {
    BlockingQueue<Recorder> made = new LinkedBlockingQueue<>();
    client.handler(recording(made::add)).connect().sync();
    return Recorder.take(made);
  }

  Recorder accepted() throws InterruptedException {
    return Recorder.take(children);
  }

  boolean hasAccepted() {
    return !children.isEmpty();
  }

  void shutDown() throws InterruptedException {
    group.shutdownGracefully(20, 5000, TimeUnit.MILLISECONDS).sync();
  }

  @Override
  public void afterEach(ExtensionContext context) throws InterruptedException {
    shutDown();
  }
}
