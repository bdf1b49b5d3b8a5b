package io.leadline.interop;

import static io.leadline.interop.rig.Child.PATIENCE;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.interop.rig.Family;
import io.leadline.interop.rig.Host;
import io.leadline.interop.rig.Rig;
import io.leadline.interop.rig.Usrsctp;
import io.leadline.netty.SctpHandler;
import io.leadline.sctp.EngineOptions;
import io.leadline.sctp.Message;
import io.leadline.sctp.SctpOptions;
import io.netty.bootstrap.Bootstrap;
import io.netty.buffer.PooledByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioDatagramChannel;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.Map;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The Netty handler on Netty's own datagram channel, with usrsctp as the judge. */
class UsrsctpNettyTest {
  @RegisterExtension final Rig rig = new Rig();

  @ParameterizedTest
  @EnumSource
  void aPipelineEchoesWhatUsrsctpSends(Family family) throws Exception {
    Host host = rig.loopback();
    InetAddress address = InetAddress.getByName(host.address(family));
    Usrsctp peer = Usrsctp.listen(host, family, 0, "verify --end shutdown --count 300");
    SctpHandler handler =
        new SctpHandler(
            EngineOptions.builder(new InetSocketAddress(address, peer.udpPort()))
                .remotePort(Usrsctp.SCTP_PORT)
                .sctp(SctpOptions.builder().allocator(PooledByteBufAllocator.DEFAULT).build())
                .build());

    EventLoopGroup group = new MultiThreadIoEventLoopGroup(1, NioIoHandler.newFactory());
    try {
      Bootstrap bootstrap = new Bootstrap().group(group).channel(NioDatagramChannel.class);
      Channel channel = bootstrap.handler(new Echo()).bind(address, 0).sync().channel();
      channel.pipeline().addFirst(handler);

      assertThat(handler.closed().get(PATIENCE.toSeconds(), SECONDS).isGraceful()).isTrue();
      assertThat(peer.await("verified"))
          .isEqualTo(Map.of("messages", "300", "streams", "64", "largest", "1048576"));
      assertThat(peer.awaitEnding()).isEqualTo("shutdown");
    } finally {
      group.shutdownGracefully(0, 5, SECONDS).sync();
    }
  }

  private static final class Echo extends SimpleChannelInboundHandler<Message> {
    @Override
    protected void channelRead0(ChannelHandlerContext ctx, Message message) {
      ctx.writeAndFlush(message.retain());
    }
  }
}
