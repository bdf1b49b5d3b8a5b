package io.leadline.benchmark.ends;

import io.leadline.netty.channel.BinaryFrame;
import io.leadline.netty.channel.LeadlineChannelOption;
import io.leadline.netty.channel.LeadlineSctpChannel;
import io.leadline.netty.channel.LeadlineSctpServerChannel;
import io.leadline.netty.channel.WebRtcEndpointChannel;
import io.leadline.netty.channel.WebRtcServerChannel;
import io.leadline.webrtc.WebRtcSession;
import io.netty.bootstrap.Bootstrap;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufHolder;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.ServerChannel;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.sctp.SctpMessage;
import java.util.List;

/**
 * One end on Leadline's Netty channels, with Netty's defaults and one loop. Arguments: {@code
 * flood}, {@code meter}, {@code ping} or {@code pong}; the size of a message; and the server's UDP
 * port for SCTP, or {@code webrtc} for a data channel.
 */
@ChannelHandler.Sharable
public final class NettyEnd extends ChannelInboundHandlerAdapter {
  private final Sampler sampler = new Sampler();
  private final Meter meter = new Meter();
  private final Delays roundTrips = new Delays("");
  private final EventLoopGroup group =
      new MultiThreadIoEventLoopGroup(1, NioIoHandler.newFactory());
  private final boolean floods;
  private final boolean pings;
  private final boolean echoes;
  private final ByteBufHolder message;
  private long sentAt;

  private NettyEnd(String mode, ByteBufHolder message) {
    floods = mode.equals("flood");
    pings = mode.equals("ping");
    echoes = mode.equals("pong");
    this.message = message;
  }

  public static void main(String[] args) throws Exception {
    ByteBuf payload = Unpooled.wrappedBuffer(new byte[Integer.parseInt(args[1])]);
    boolean webrtc = args[2].equals("webrtc");
    NettyEnd end =
        new NettyEnd(args[0], webrtc ? new BinaryFrame(payload) : new SctpMessage(0, 0, payload));
    if (end.pings) {
      end.sampler.gauge(end.roundTrips);
    } else if (!end.echoes) {
      Meter.report(end.sampler, List.of(end.meter));
    }
    if (webrtc) {
      end.openSession();
    } else {
      end.openAssociation(Integer.parseInt(args[2]));
    }
    end.sampler.serve();
  }

  private void openAssociation(int udpPort) throws InterruptedException {
    if (floods || pings) {
      new Bootstrap()
          .group(group)
          .channel(LeadlineSctpChannel.class)
          .option(LeadlineChannelOption.REMOTE_UDP_PORT, udpPort)
          .handler(this)
          .connect(Ports.onServer(Ports.SCTP))
          .sync();
    } else {
      parent(LeadlineSctpServerChannel.class)
          .option(LeadlineChannelOption.LOCAL_UDP_PORT, udpPort)
          .bind(Ports.SCTP)
          .sync();
      System.out.println("listening");
    }
  }

  private void openSession() throws Exception {
    ServerBootstrap bootstrap =
        parent(floods ? WebRtcEndpointChannel.class : WebRtcServerChannel.class);
    var endpoint = (WebRtcEndpointChannel) bootstrap.bind(Ports.onLoopback(0)).sync().channel();
    if (floods) {
      WebRtcSession session = endpoint.offer();
      session.openChannel("benchmark");
      Sampler.printSdp(session.gathered().join());
      session.acceptAnswer(sampler.readSdp());
    } else {
      Sampler.printSdp(endpoint.answer(sampler.readSdp()).answer());
    }
  }

  private ServerBootstrap parent(Class<? extends ServerChannel> type) {
    return new ServerBootstrap().group(group).channel(type).childHandler(this);
  }

  @Override
  public void channelActive(ChannelHandlerContext context) {
    if (floods || pings) {
      System.out.println("connected");
    }
    if (pings) {
      ping(context);
    }
    channelWritabilityChanged(context);
  }

  @Override
  public void channelWritabilityChanged(ChannelHandlerContext context) {
    while (floods && context.channel().isWritable()) {
      context.writeAndFlush(message.retainedDuplicate());
    }
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object read) {
    if (echoes) {
      context.writeAndFlush(read);
      return;
    }
    ByteBufHolder received = (ByteBufHolder) read;
    meter.add(received.content().readableBytes());
    received.release();
    if (pings) {
      roundTrips.add(System.nanoTime() - sentAt);
      ping(context);
    }
  }

  private void ping(ChannelHandlerContext context) {
    sentAt = System.nanoTime();
    context.writeAndFlush(message.retainedDuplicate());
  }
}
