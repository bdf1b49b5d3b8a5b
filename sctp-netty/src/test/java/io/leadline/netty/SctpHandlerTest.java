package io.leadline.netty;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.pmtud.Encapsulation;
import io.leadline.sctp.Association;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.EngineOptions;
import io.leadline.sctp.Message;
import io.leadline.sctp.SctpException;
import io.leadline.sctp.SctpOptions;
import io.netty.bootstrap.Bootstrap;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.buffer.UnpooledByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.DatagramPacket;
import io.netty.channel.socket.nio.NioDatagramChannel;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;

class SctpHandlerTest {
  private static final InetAddress LOOPBACK = InetAddress.getLoopbackAddress();
  private static final InetSocketAddress PEER = new InetSocketAddress(LOOPBACK, 9899);

  private final EngineOptions.Builder options = EngineOptions.builder(PEER);
  private final List<Object> events = new ArrayList<>();
  private SctpHandler nearHandler;
  private SctpHandler farHandler;
  private EmbeddedChannel near;
  private EmbeddedChannel far;
  private int mtu = 1500;

  private static EmbeddedChannel channel(SctpHandler handler) {
    EmbeddedChannel channel = new EmbeddedChannel();
    channel.freezeTime();
    channel.pipeline().addLast(handler);
    return channel;
  }

  private void create() {
    nearHandler = new SctpHandler(options.build());
    farHandler = new SctpHandler(options.initiate(false).build());
    near = channel(nearHandler);
    far = channel(farHandler);
    near.pipeline()
        .addLast(
            new ChannelInboundHandlerAdapter() {
              @Override
              public void userEventTriggered(ChannelHandlerContext ctx, Object event) {
                events.add(event);
              }
            });
  }

  /** Moves packets both ways, on virtual time. */
  private void run(int millis) {
    for (int i = 0; i < millis; i += 5) {
      carry(near, far);
      carry(far, near);
    }
  }

  private void carry(EmbeddedChannel from, EmbeddedChannel to) {
    from.advanceTimeBy(5, TimeUnit.MILLISECONDS);
    from.runPendingTasks();
    for (ByteBuf packet = from.readOutbound(); packet != null; packet = from.readOutbound()) {
      if (to.isOpen() && packet.readableBytes() + 28 <= mtu) {
        to.writeInbound(packet);
      } else {
        packet.release();
      }
    }
  }

  @Test
  void whatIsWrittenBeforeTheHandshakeAndTheCloseArrives() {
    create();
    ChannelFuture written = near.writeAndFlush(Message.of("one").withStream(3));
    ChannelFuture closed = near.pipeline().close();
    assertThat(written.isDone()).isFalse();
    run(1000);
    Message message = far.readInbound();
    assertThat(message.text()).isEqualTo("one");
    assertThat(message.stream()).isEqualTo(3);
    assertThat(written.isSuccess() && closed.isSuccess()).isTrue();
    assertThat(events).hasSize(2).first().isInstanceOf(Association.class);
    assertThat(((CloseReason) events.get(1)).isGraceful()).isTrue();
    assertThat(far.isOpen()).isFalse();
  }

  @Test
  void aReaderThatStopsMakesTheWriterUnwritable() {
    options.sctp(SctpOptions.builder().receiveWindow(65_536).build());
    create();
    far.config().setAutoRead(false);
    run(100);
    int count = 0;
    for (; near.isWritable(); count++) {
      near.writeAndFlush(Message.wrap(new byte[50_000]));
      run(20);
    }
    run(3000);
    assertThat(near.isWritable()).isFalse();
    int before = far.inboundMessages().size();
    assertThat(before).isLessThanOrEqualTo(1);
    far.read();
    run(100);
    assertThat(far.inboundMessages()).hasSize(before + 1);
    far.config().setAutoRead(true);
    run(5000);
    assertThat(far.inboundMessages()).hasSize(count);
    assertThat(near.isWritable()).isTrue();
  }

  @Test
  void referencesTravelWithTheMessages() {
    options.sctp(SctpOptions.builder().allocator(UnpooledByteBufAllocator.DEFAULT).build());
    create();
    ByteBuf early = Unpooled.buffer().writeInt(1);
    near.writeAndFlush(early);
    run(100);
    ByteBuf late = Unpooled.buffer().writeInt(2);
    near.writeAndFlush(Message.wrap(late));
    run(1000);
    assertThat(early.refCnt() + late.refCnt()).isZero();
    for (int expected = 1; expected <= 2; expected++) {
      ByteBuf received = far.<Message>readInbound().byteBuf();
      assertThat(received.readInt()).isEqualTo(expected);
      assertThat(received.release()).isTrue();
    }
  }

  @Test
  void findsThePathMtu() {
    mtu = 1400;
    options.encapsulation(Encapsulation.udpOverIpv4());
    create();
    run(10_000);
    assertThat(nearHandler.opened().join().stats().pathMtu().pmtu()).isEqualTo(1400);
  }

  @Test
  void aHandshakeWithNoAnswerFailsTheWritesAndClosesTheChannel() {
    mtu = 0;
    create();
    ByteBuf payload = Unpooled.buffer().writeInt(1);
    ChannelFuture written = near.writeAndFlush(payload);
    run(31_000);
    assertThat(written.cause()).isInstanceOf(SctpException.class);
    assertThat(payload.refCnt()).isZero();
    assertThat(nearHandler.closed().join().kind()).isEqualTo(CloseReason.Kind.CONNECT_TIMEOUT);
    assertThat(near.isOpen() || far.isOpen()).isFalse();
  }

  @Test
  void closingDuringTheHandshakeGivesItUp() {
    mtu = 0;
    create();
    near.pipeline().close();
    run(10);
    assertThat(near.isOpen()).isFalse();
    assertThat(nearHandler.closed().join().kind()).isEqualTo(CloseReason.Kind.LOCAL_ABORT);
  }

  @Test
  void aChannelThatClosesBelowEndsTheAssociation() {
    create();
    run(100);
    near.pipeline().context(nearHandler).close();
    near.runPendingTasks();
    assertThat(nearHandler.closed().getNow(null).kind())
        .isEqualTo(CloseReason.Kind.TRANSPORT_FAILED);
  }

  @Test
  void otherPeersPassThroughAndOtherTypesAreRefused() {
    create();
    run(100);
    DatagramPacket stranger =
        new DatagramPacket(Unpooled.EMPTY_BUFFER, PEER, new InetSocketAddress(LOOPBACK, 1));
    near.writeInbound(stranger);
    assertThat(near.<Object>readInbound()).isSameAs(stranger);
    assertThat(near.writeAndFlush("text").cause()).hasMessageContaining("java.lang.String");
  }

  @Test
  void echoesOverRealSocketsToAListener() throws Exception {
    EventLoopGroup group = new MultiThreadIoEventLoopGroup(1, NioIoHandler.newFactory());
    try {
      Bootstrap bootstrap =
          new Bootstrap()
              .group(group)
              .channel(NioDatagramChannel.class)
              .handler(new SharedNothing());
      Channel client = bootstrap.bind(LOOPBACK, 0).sync().channel();
      Channel server = bootstrap.bind(LOOPBACK, 0).sync().channel();
      CompletableFuture<Message> reply = new CompletableFuture<>();
      SctpHandler handler =
          new SctpHandler(towards(server), (association, message) -> reply.complete(message));
      server.pipeline().addLast(new SctpHandler(towards(client)), new Echo());
      client.pipeline().addLast(handler);
      handler.opened().get().send(Message.of("x".repeat(1_000_000)));
      assertThat(reply.get().size()).isEqualTo(1_000_000);
      client.close().sync();
      assertThat(handler.closed().get().isGraceful()).isTrue();
      server.closeFuture().sync();
    } finally {
      group.shutdownGracefully(0, 5, TimeUnit.SECONDS).sync();
    }
  }

  private static EngineOptions towards(Channel channel) {
    return EngineOptions.builder((InetSocketAddress) channel.localAddress()).build();
  }

  /** A bootstrap insists on a handler. */
  private static final class SharedNothing extends ChannelInboundHandlerAdapter {
    @Override
    public boolean isSharable() {
      return true;
    }
  }

  private static final class Echo extends ChannelInboundHandlerAdapter {
    @Override
    public void channelRead(ChannelHandlerContext ctx, Object message) {
      ctx.writeAndFlush(message);
    }
  }
}
