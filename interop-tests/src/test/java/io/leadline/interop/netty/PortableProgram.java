package io.leadline.interop.netty;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.nio.sctp.AssociationChangeNotification;
import com.sun.nio.sctp.SctpStandardSocketOptions.InitMaxStreams;
import com.sun.nio.sctp.ShutdownNotification;
import io.netty.bootstrap.Bootstrap;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.ConnectTimeoutException;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.FixedRecvByteBufAllocator;
import io.netty.channel.ServerChannel;
import io.netty.channel.nio.NioEventLoopGroup;
import io.netty.channel.sctp.SctpChannel;
import io.netty.channel.sctp.SctpChannelOption;
import io.netty.channel.sctp.SctpMessage;
import io.netty.handler.codec.sctp.SctpMessageCompletionHandler;
import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.net.ConnectException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;

/**
 * A program for Netty's SCTP that knows nothing of Leadline. It serves an echo, and for each
 * address on its input it checks the echo that is there, and prints what it has seen.
 *
 * <p>Arguments: the channel's class, the server channel's class, the local address, and the names
 * of channel options to turn on.
 */
public final class PortableProgram {
  private static final int PORT = 5001;
  private static final int STREAMS = 8;
  private static final int MESSAGES = 200;

  private PortableProgram() {}

  @SuppressWarnings("deprecation") // The group that programs for Netty 4.1 have.
  public static void main(String[] args) throws Exception {
    EventLoopGroup group = new NioEventLoopGroup(1);
    ServerBootstrap server =
        new ServerBootstrap()
            .group(group)
            .channel(Class.forName(args[1]).asSubclass(ServerChannel.class))
            .option(ChannelOption.SO_BACKLOG, 100)
            .childOption(SctpChannelOption.SCTP_NODELAY, true)
            .childOption(ChannelOption.SO_SNDBUF, 200_000)
            .childHandler(pipeline(Echo::new));
    Bootstrap client =
        new Bootstrap()
            .group(group)
            .channel(Class.forName(args[0]).asSubclass(Channel.class))
            .option(SctpChannelOption.SCTP_NODELAY, true)
            .option(SctpChannelOption.SCTP_INIT_MAXSTREAMS, InitMaxStreams.create(STREAMS, STREAMS))
            .handler(pipeline(Check::new));
    for (String name : List.of(args).subList(3, args.length)) {
      server.option(ChannelOption.valueOf(name), true);
      client.option(ChannelOption.valueOf(name), true);
    }
    server.bind(args[2], PORT).sync();
    System.out.println("listening");

    BufferedReader input = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    for (String peer = input.readLine(); peer != null; peer = input.readLine()) {
      System.out.println("a closed port " + knock(client.clone(), peer));
      client.connect(peer, PORT).sync().channel().closeFuture().sync();
    }
    group.shutdownGracefully(0, 5, TimeUnit.SECONDS).sync();
  }

  /** The property {@code patience} shortens the wait for an answer, in milliseconds. */
  private static String knock(Bootstrap client, String peer) throws InterruptedException {
    client.option(ChannelOption.CONNECT_TIMEOUT_MILLIS, Integer.getInteger("patience", 30_000));
    Throwable failure = client.connect(peer, PORT + 1).await().cause();
    if (failure instanceof ConnectTimeoutException) {
      return "is silent";
    }
    return failure instanceof ConnectException ? "refuses" : "gives " + failure;
  }

  private static ChannelHandler pipeline(Supplier<ChannelHandler> last) {
    return new ChannelInitializer<SctpChannel>() {
      @Override
      protected void initChannel(SctpChannel channel) {
        // On Linux a message comes in pieces, and the handler joins at most 128.
        channel.config().setRecvByteBufAllocator(new FixedRecvByteBufAllocator(65_536));
        channel.pipeline().addLast(new SctpMessageCompletionHandler(), last.get());
      }
    };
  }

  /** The protocol identifier has the message's number, and no two of its bytes are alike. */
  private static SctpMessage message(int number) {
    byte[] payload = new byte[number % 50 == 49 ? 40_000 : 1 + number * 37];
    new SplittableRandom(number).nextBytes(payload);
    return new SctpMessage(
        0xF1F2_F300 + number, number % STREAMS, number % 7 == 3, Unpooled.wrappedBuffer(payload));
  }

  /** Prints the life of a channel as one line, when it ends. */
  private static class Story extends ChannelInboundHandlerAdapter {
    final List<Object> events = new ArrayList<>();

    Story(String role) {
      events.add(role);
    }

    @Override
    public void channelActive(ChannelHandlerContext context) {
      var association = ((SctpChannel) context.channel()).association();
      events.add(
          association.maxInboundStreams() + " by " + association.maxOutboundStreams() + " streams");
    }

    @Override
    public void userEventTriggered(ChannelHandlerContext context, Object event) {
      if (event instanceof AssociationChangeNotification change) {
        events.add(change.event());
      } else if (event instanceof ShutdownNotification) {
        events.add("the peer shut down");
      }
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
      events.add(cause);
    }

    @Override
    public void channelInactive(ChannelHandlerContext context) {
      if (events.size() > 1) {
        System.out.println(events);
      }
    }
  }

  private static final class Echo extends Story {
    Echo() {
      super("server");
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
      context.writeAndFlush(message);
    }

    @Override
    public void channelWritabilityChanged(ChannelHandlerContext context) {
      context.channel().config().setAutoRead(context.channel().isWritable());
    }
  }

  private static final class Check extends Story {
    private final int[] lastOrdered = new int[STREAMS];
    private final BitSet intact = new BitSet();
    private int sent;
    private int received;

    Check() {
      super("client");
    }

    @Override
    public void channelActive(ChannelHandlerContext context) {
      super.channelActive(context);
      channelWritabilityChanged(context);
    }

    @Override
    public void channelWritabilityChanged(ChannelHandlerContext context) {
      while (sent < MESSAGES && context.channel().isWritable()) {
        context.writeAndFlush(message(sent++));
      }
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object read) {
      SctpMessage echo = (SctpMessage) read;
      int number = echo.protocolIdentifier() & 0xFF;
      if (echo.equals(message(number))
          && (echo.isUnordered() || number >= lastOrdered[number % STREAMS])) {
        intact.set(number);
      }
      if (!echo.isUnordered()) {
        lastOrdered[number % STREAMS] = number;
      }
      echo.release();
      if (++received == MESSAGES) {
        events.add(intact.cardinality() + " echoes intact and in order");
        context.close();
      }
    }
  }
}
