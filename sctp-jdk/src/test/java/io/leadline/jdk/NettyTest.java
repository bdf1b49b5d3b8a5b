package io.leadline.jdk;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.nio.sctp.SctpChannel;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.nio.NioEventLoopGroup;
import io.netty.channel.sctp.nio.NioSctpServerChannel;
import java.net.SocketAddress;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class NettyTest {
  @RegisterExtension final Channels channels = new Channels();

  @Test
  @SuppressWarnings("deprecation") // The group that programs have.
  void nettysOwnChannelsEcho() throws Exception {
    EventLoopGroup group = new NioEventLoopGroup(1);
    try {
      SocketAddress address =
          new ServerBootstrap()
              .group(group)
              .channel(NioSctpServerChannel.class)
              .childHandler(
                  new ChannelInboundHandlerAdapter() {
                    @Override
                    public void channelRead(ChannelHandlerContext context, Object message) {
                      context.writeAndFlush(message);
                    }
                  })
              .bind(Channels.ANY_PORT)
              .sync()
              .channel()
              .localAddress();
      SctpChannel client = channels.own(SctpChannel.open(address, 0, 0));
      Channels.send(client, Channels.text("hello"));

      assertThat(Channels.receive(client)).isEqualTo("hello");
    } finally {
      group.shutdownGracefully(0, 5, TimeUnit.SECONDS).sync();
    }
  }
}
