package io.leadline.netty;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.leadline.pmtud.Encapsulation;
import io.leadline.pmtud.PathMtuStatus;
import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.EngineOptions;
import io.leadline.sctp.Message;
import io.leadline.sctp.SctpOptions;
import io.netty.bootstrap.Bootstrap;
import io.netty.buffer.PooledByteBufAllocator;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.channel.epoll.Epoll;
import io.netty.channel.epoll.EpollDatagramChannel;
import io.netty.channel.epoll.EpollEventLoopGroup;
import io.netty.channel.nio.NioEventLoopGroup;
import io.netty.channel.socket.DatagramPacket;
import io.netty.channel.socket.nio.NioDatagramChannel;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Random;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.LinkedBlockingQueue;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The handler on Netty's own datagram channels, with their default settings. */
@SuppressWarnings("deprecation") // Netty 4.1 has only these event loop groups.
class DatagramChannelTest {
  private final BlockingQueue<Integer> passedThrough = new LinkedBlockingQueue<>();
  private EventLoopGroup group;
  private Channel client;
  private Channel server;

  private void bind(String transport) throws InterruptedException {
    boolean epoll = transport.equals("epoll");
    assumeTrue(!epoll || Epoll.isAvailable(), "needs Linux on x86-64");
    group = epoll ? new EpollEventLoopGroup(1) : new NioEventLoopGroup(1);
    Bootstrap bootstrap =
        new Bootstrap()
            .group(group)
            .channel(epoll ? EpollDatagramChannel.class : NioDatagramChannel.class);
    InetAddress loopback = InetAddress.getLoopbackAddress();
    client = bootstrap.handler(new Sizes()).bind(loopback, 0).sync().channel();
    server = bootstrap.handler(new Sizes()).bind(loopback, 0).sync().channel();
  }

  @AfterEach
  void shutDown() throws InterruptedException {
    if (group != null) {
      group.shutdownGracefully(0, 5, SECONDS).sync();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"nio", "epoll"})
  void echoesPooledMessagesToAListener(String transport) throws Exception {
    bind(transport);
    SctpOptions pooled = SctpOptions.builder().allocator(PooledByteBufAllocator.DEFAULT).build();
    CompletableFuture<byte[]> reply = new CompletableFuture<>();
    SctpHandler handler =
        new SctpHandler(towards(server).build(), (from, echo) -> reply.complete(echo.bytes()));
    server.pipeline().addLast(new SctpHandler(towards(client).sctp(pooled).build()), new Echo());
    client.pipeline().addFirst(handler);
    byte[] payload = new byte[1_000_000];
    new Random(1).nextBytes(payload);

    handler.opened().get(30, SECONDS).send(Message.wrap(payload));

    assertThat(reply.get(60, SECONDS)).isEqualTo(payload);
    client.close().sync();
    assertThat(handler.closed().get().isGraceful()).isTrue();
    server.closeFuture().sync();
  }

  @ParameterizedTest
  @CsvSource({"nio, false", "nio, true", "epoll, false", "epoll, true"})
  void largeDatagramsArriveWhole(String transport, boolean hasReadBefore) throws Exception {
    bind(transport);
    if (hasReadBefore) {
      sendToServer(1);
      assertThat(passedThrough.take()).isEqualTo(1);
    }
    // Its peer is not the client, whose datagrams therefore pass through.
    SctpHandler handler = new SctpHandler(towards(server).initiate(false).build());
    group.submit(() -> server.pipeline().addFirst(handler)).sync();

    sendToServer(9000);

    assertThat(passedThrough.take()).isEqualTo(9000);
  }

  @ParameterizedTest
  @ValueSource(strings = {"nio", "epoll"})
  void thePeerFindsAPathMtuAboveNettysDefaultBuffer(String transport) throws Exception {
    bind(transport);
    CompletableFuture<Integer> found = new CompletableFuture<>();
    AssociationListener listener =
        new AssociationListener() {
          @Override
          public void onMessage(Association association, Message message) {}

          @Override
          public void onPathMtuChange(Association association, PathMtuStatus status) {
            if (status.pmtu() > 4096) {
              found.complete(status.pmtu());
            }
          }
        };
    EngineOptions probing =
        towards(server).encapsulation(Encapsulation.udpOverIpv4().withInterfaceMtu(9000)).build();
    server.pipeline().addFirst(new SctpHandler(towards(client).build()));
    client.pipeline().addFirst(new SctpHandler(probing, listener));

    assertThat(found).succeedsWithin(30, SECONDS);
  }

  @Test
  void waitingForTheHandlerOnItsOwnLoopThrows() throws Exception {
    bind("nio");
    SctpHandler handler = new SctpHandler(towards(client).initiate(false).build());
    server.pipeline().addFirst(handler);
    for (Future<?> future : List.of(handler.opened(), handler.closed().thenRun(() -> {}))) {
      assertThat(group.submit(() -> future.get(5, SECONDS)).await().cause())
          .isInstanceOf(IllegalStateException.class)
          .hasMessageContaining("event loop");
    }
  }

  private void sendToServer(int size) throws InterruptedException {
    InetSocketAddress to = (InetSocketAddress) server.localAddress();
    client.writeAndFlush(new DatagramPacket(Unpooled.wrappedBuffer(new byte[size]), to)).sync();
  }

  private static EngineOptions.Builder towards(Channel channel) {
    return EngineOptions.builder((InetSocketAddress) channel.localAddress());
  }

  /** Notes the size of each datagram that reaches it, and passes it on. */
  private final class Sizes extends ChannelInboundHandlerAdapter {
    @Override
    public void channelRead(ChannelHandlerContext ctx, Object message) {
      if (message instanceof DatagramPacket datagram) {
        passedThrough.add(datagram.content().readableBytes());
      }
      ctx.fireChannelRead(message);
    }
  }

  private static final class Echo extends SimpleChannelInboundHandler<Message> {
    @Override
    protected void channelRead0(ChannelHandlerContext ctx, Message message) {
      ctx.writeAndFlush(message);
    }
  }
}
