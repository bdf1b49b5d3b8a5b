package everything;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.leadline.dtls.Dtls;
import io.leadline.dtls.DtlsOptions;
import io.leadline.dtls.Identity;
import io.leadline.micrometer.EndpointMetrics;
import io.leadline.netty.SctpHandler;
import io.leadline.netty.channel.LeadlineChannelOption;
import io.leadline.netty.channel.LeadlineSctpChannel;
import io.leadline.sctp.Association;
import io.leadline.sctp.EngineOptions;
import io.leadline.sctp.Message;
import io.leadline.sctp.SctpOptions;
import io.leadline.udp.BlockingAssociation;
import io.leadline.udp.EndpointOptions;
import io.leadline.udp.SctpEndpoint;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.netty.bootstrap.Bootstrap;
import io.netty.buffer.PooledByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.channel.nio.NioEventLoopGroup;
import io.netty.channel.sctp.SctpChannel;
import io.netty.channel.socket.nio.NioDatagramChannel;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.concurrent.CompletableFuture;

/** Uses every library that has a dependency. */
public final class Main {
  private static final InetAddress LOOPBACK = InetAddress.getLoopbackAddress();
  private static final SctpOptions POOLED =
      SctpOptions.builder().allocator(PooledByteBufAllocator.DEFAULT).build();
  private static final EndpointOptions LOCAL =
      EndpointOptions.builder().bindAddress(LOOPBACK).sctp(POOLED).build();

  public static void main(String[] args) throws Exception {
    try (SctpEndpoint server = SctpEndpoint.open(LOCAL)) {
      MeterRegistry registry = new SimpleMeterRegistry();
      new EndpointMetrics(server, Tags.empty()).bindTo(registry);
      server.listen(5001, Association::send);
      System.out.println("Netty echoed " + echoThroughNetty(server));
      System.out.println("A Netty channel had " + streamsOfChannel(server) + " streams");
      double sent = registry.get("leadline.endpoint.datagrams.sent").functionCounter().count();
      System.out.println("Micrometer counted " + (sent > 0 ? "some" : "none"));
      System.out.println("The socket was " + server.stats().transport());
    }

    EndpointOptions plain = EndpointOptions.builder().bindAddress(LOOPBACK).build();
    Identity identity = Identity.generate();
    DtlsOptions dtls =
        DtlsOptions.builder().identity(identity).peerFingerprints(identity.fingerprint()).build();
    try (SctpEndpoint server = Dtls.openEndpoint(dtls, LOCAL);
        SctpEndpoint client = Dtls.openEndpoint(dtls, plain)) {
      server.listen(5001, Association::send);
      try (BlockingAssociation echo = client.connectBlocking(server.localAddress(), 5001)) {
        echo.send(Message.of("hello"));
        System.out.println("DTLS echoed " + echo.receive().text());
      }
    }
  }

  private static int streamsOfChannel(SctpEndpoint server) throws Exception {
    EventLoopGroup group = new NioEventLoopGroup(1);
    try {
      SctpChannel channel = new LeadlineSctpChannel();
      channel
          .config()
          .setOption(LeadlineChannelOption.REMOTE_UDP_PORT, server.localAddress().getPort());
      group.register(channel).sync();
      channel.connect(new InetSocketAddress(LOOPBACK, 5001)).sync();
      return channel.association().maxOutboundStreams();
    } finally {
      group.shutdownGracefully(0, 5, SECONDS).sync();
    }
  }

  private static int echoThroughNetty(SctpEndpoint server) throws Exception {
    CompletableFuture<Integer> size = new CompletableFuture<>();
    EngineOptions options =
        EngineOptions.builder(server.localAddress()).remotePort(5001).sctp(POOLED).build();
    EventLoopGroup group = new NioEventLoopGroup(1);
    try {
      Bootstrap bootstrap = new Bootstrap().group(group).channel(NioDatagramChannel.class);
      Channel channel =
          bootstrap.handler(new SctpHandler(options)).bind(LOOPBACK, 0).sync().channel();
      channel
          .pipeline()
          .addLast(
              new SimpleChannelInboundHandler<Message>() {
                @Override
                protected void channelRead0(ChannelHandlerContext ctx, Message message) {
                  size.complete(message.size());
                }
              });
      channel.writeAndFlush(Message.wrap(new byte[100_000]));
      return size.get(60, SECONDS);
    } finally {
      group.shutdownGracefully(0, 5, SECONDS);
    }
  }
}
