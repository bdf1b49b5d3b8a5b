package io.leadline.examples;

import io.leadline.netty.channel.TextFrame;
import io.leadline.netty.channel.WebRtcDataChannel;
import io.leadline.netty.channel.WebRtcEndpointChannel;
import io.leadline.netty.channel.WebRtcServerChannel;
import io.leadline.webrtc.WebRtcSession;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.channel.nio.NioIoHandler;
import java.util.concurrent.TimeUnit;

/** A data-channel server and its client in one process, with Netty's pipelines at both ends. */
@SuppressWarnings("FutureReturnValueIgnored") // Netty's calls return their future for chaining.
public final class NettyChannelEcho {
  private NettyChannelEcho() {}

  public static void main(String[] args) throws Exception {
    EventLoopGroup group = new MultiThreadIoEventLoopGroup(1, NioIoHandler.newFactory());
    try {
      ServerBootstrap servers =
          new ServerBootstrap()
              .group(group)
              .channel(WebRtcServerChannel.class)
              .childHandler(new Echo());
      var server = (WebRtcServerChannel) servers.bind("127.0.0.1", 0).sync().channel();

      ServerBootstrap clients =
          new ServerBootstrap()
              .group(group)
              .channel(WebRtcEndpointChannel.class)
              .childHandler(new Greet());
      var client = (WebRtcEndpointChannel) clients.bind("127.0.0.1", 0).sync().channel();

      WebRtcSession session = client.offer();
      session.openChannel("chat");
      String offer = session.gathered().join();
      String answer = server.answer(offer).answer(); // Your signalling carries these two.
      session.acceptAnswer(answer);

      session.closed().join();
    } finally {
      group.shutdownGracefully(0, 5, TimeUnit.SECONDS).sync();
    }
  }

  @ChannelHandler.Sharable
  private static final class Echo extends ChannelInboundHandlerAdapter {
    @Override
    public void channelRead(ChannelHandlerContext context, Object frame) {
      context.writeAndFlush(frame);
    }

    @Override
    public void channelWritabilityChanged(ChannelHandlerContext context) {
      context.channel().config().setAutoRead(context.channel().isWritable());
    }
  }

  @ChannelHandler.Sharable
  private static final class Greet extends SimpleChannelInboundHandler<TextFrame> {
    @Override
    public void channelActive(ChannelHandlerContext context) {
      context.writeAndFlush(new TextFrame("hello"));
    }

    @Override
    protected void channelRead0(ChannelHandlerContext context, TextFrame frame) {
      System.out.println(frame.text());
      context.channel().attr(WebRtcDataChannel.SESSION).get().close();
    }
  }
}
