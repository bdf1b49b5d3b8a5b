package io.leadline.netty;

import static java.util.Objects.requireNonNull;

import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.EngineOptions;
import io.leadline.sctp.Message;
import io.leadline.sctp.SctpEngine;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelDuplexHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPromise;
import io.netty.channel.socket.DatagramChannel;
import io.netty.channel.socket.DatagramPacket;
import io.netty.util.ReferenceCountUtil;
import io.netty.util.concurrent.FastThreadLocal;
import java.net.InetSocketAddress;
import java.net.PortUnreachableException;
import java.nio.ByteBuffer;
import java.security.SecureRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Runs one association on a channel, on that channel's event loop, from when it is active.
 *
 * <p>Towards the network it reads a {@link ByteBuf} or a {@link DatagramPacket} for each SCTP
 * packet, and writes the latter on a {@link DatagramChannel}, the former elsewhere. Datagrams of
 * other peers pass through, both ways.
 *
 * <p>Towards the application it reads and writes {@link Message}s; a written {@code ByteBuf}
 * becomes one on stream 0. As usual in Netty, a reference to the {@link Message#byteBuf} travels
 * with the message. A write succeeds once the association has accepted the message. The channel's
 * writability follows the send buffer, and without auto-read the receive window closes. The {@link
 * Association} is fired as a user event when it opens, and the {@link CloseReason} when it ends.
 *
 * <p>Closing the channel shuts the association down gracefully first, and the association's end
 * closes the channel. A handler serves one channel, once.
 */
// A packet that cannot be written counts as lost, and a close reports to its own promise.
@SuppressWarnings("FutureReturnValueIgnored")
public final class SctpHandler extends ChannelDuplexHandler {
  /** After this many, the loop's other channels get a turn. */
  private static final int PACKETS_PER_TURN = 128;

  private static final FastThreadLocal<ByteBuffer> SCRATCH =
      new FastThreadLocal<>() {
        @Override
        protected ByteBuffer initialValue() {
          return ByteBuffer.allocate(SctpEngine.MAX_PACKET_SIZE);
        }
      };

  private final InetSocketAddress peer;
  private final MessageFlow flow;
  private final SctpEngine engine;
  private volatile @Nullable ChannelHandlerContext context;
  private @Nullable Future<?> timer;
  private long timerDueAt;
  private boolean active;
  private boolean inTurn;
  private boolean removed;
  private boolean transportIsGone;

  /** A handler that passes received messages along the pipeline. */
  public SctpHandler(EngineOptions options) {
    this(options, new MessageFlow(options.sctp()));
  }

  /**
   * A handler that gives all events to {@code listener}, such as a {@code DataChannelAdapter}, on
   * the event loop. No message is passed along the pipeline, and none can be written to it.
   */
  public SctpHandler(EngineOptions options, AssociationListener listener) {
    requireNonNull(listener, "listener");
    peer = options.remoteAddress();
    flow = listener instanceof MessageFlow own ? own : MessageFlow.unused();
    engine = SctpEngine.create(options, new SecureRandom(), listener, this::requestTurn);
    engine.closed().thenAccept(this::onEnd);
  }

  /** Any thread. See {@link SctpEngine#opened}. */
  public CompletableFuture<Association> opened() {
    return engine.opened();
  }

  /** Any thread. See {@link SctpEngine#closed}. */
  public CompletableFuture<CloseReason> closed() {
    return engine.closed();
  }

  @Override
  public void handlerAdded(ChannelHandlerContext ctx) {
    context = ctx;
    flow.attach(ctx);
    if (ctx.channel().isActive()) {
      start(ctx);
    }
  }

  @Override
  public void channelActive(ChannelHandlerContext ctx) {
    ctx.fireChannelActive();
    start(ctx);
  }

  @Override
  public void channelRead(ChannelHandlerContext ctx, Object message) {
    Object content =
        message instanceof DatagramPacket datagram && peer.equals(datagram.sender())
            ? datagram.content()
            : message;
    if (!(content instanceof ByteBuf packet)) {
      ctx.fireChannelRead(message);
    } else if (inTurn) {
      // A transport within the process may answer while it is being written to.
      ctx.executor().execute(() -> receive(ctx, packet, true));
    } else {
      receive(ctx, packet, false);
    }
  }

  @Override
  public void channelReadComplete(ChannelHandlerContext ctx) {
    turn(ctx);
    ctx.fireChannelReadComplete();
    keepReading(ctx);
  }

  @Override
  public void read(ChannelHandlerContext ctx) {
    flow.onReadRequested();
    ctx.read();
  }

  @Override
  public void write(ChannelHandlerContext ctx, Object message, ChannelPromise promise) {
    if (message instanceof DatagramPacket) {
      ctx.write(message, promise);
    } else {
      flow.write(message, promise);
    }
  }

  @Override
  public void flush(ChannelHandlerContext ctx) {
    turn(ctx);
    ctx.flush();
  }

  @Override
  public void close(ChannelHandlerContext ctx, ChannelPromise promise) {
    if (!active || engine.closed().isDone()) {
      ctx.close(promise);
      return;
    }
    engine.closed().thenRun(() -> ctx.executor().execute(() -> ctx.close(promise)));
    if (flow.hasWaiting() || isOpening() || !engine.opened().cancel(false)) {
      engine.opened().thenAccept(Association::close);
    }
    turn(ctx);
  }

  @Override
  public void channelInactive(ChannelHandlerContext ctx) {
    transportIsGone = true;
    turn(ctx);
    ctx.fireChannelInactive();
  }

  @Override
  public void handlerRemoved(ChannelHandlerContext ctx) {
    removed = true;
    transportIsGone = true;
    turn(ctx);
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext ctx, Throwable cause) {
    // Netty gives no quote by which to check the ICMP message, so it is a loss like any other.
    if (!(cause instanceof PortUnreachableException)) {
      ctx.fireExceptionCaught(cause);
    }
  }

  /** Whether this call comes from the open event, before the future has completed. */
  private boolean isOpening() {
    return inTurn && !engine.opened().isDone();
  }

  private void start(ChannelHandlerContext ctx) {
    active = true;
    turn(ctx);
    keepReading(ctx);
  }

  private void receive(ChannelHandlerContext ctx, ByteBuf packet, boolean thenTurn) {
    try {
      engine.receive(packet.nioBuffer(), now(ctx));
    } finally {
      ReferenceCountUtil.release(packet);
    }
    if (thenTurn) {
      turn(ctx);
    }
  }

  /** Acknowledgements and heartbeats must be read even while the application wants no messages. */
  private static void keepReading(ChannelHandlerContext ctx) {
    if (!ctx.channel().config().isAutoRead()) {
      ctx.read();
    }
  }

  /** Any thread. */
  private void requestTurn() {
    ChannelHandlerContext ctx = context;
    if (ctx != null) {
      try {
        ctx.executor().execute(() -> turn(ctx));
      } catch (RejectedExecutionException e) {
        // A loop that shuts down closes its channels, which ends the association.
      }
    }
  }

  private void turn(ChannelHandlerContext ctx) {
    if (inTurn || !(active || transportIsGone)) {
      return;
    }
    inTurn = true;
    try {
      boolean wasGone = transportIsGone;
      if (wasGone) {
        engine.transportClosed(removed ? "the handler was removed" : "the channel has closed");
      }
      transmit(ctx);
      flow.afterTurn();
      long now = now(ctx);
      setTimer(ctx, now, wasGone == transportIsGone ? engine.nanosUntilDue(now) : 0);
    } finally {
      inTurn = false;
    }
  }

  private void transmit(ChannelHandlerContext ctx) {
    // Callbacks run before a packet is written, so other handlers on this thread can share it.
    ByteBuffer scratch = SCRATCH.get();
    long now = now(ctx);
    int sent = 0;
    while (sent < PACKETS_PER_TURN && engine.poll(scratch.clear(), now)) {
      if (!transportIsGone) {
        ByteBuf packet = ctx.alloc().ioBuffer(scratch.position()).writeBytes(scratch.flip());
        boolean addressed = ctx.channel() instanceof DatagramChannel;
        ctx.write(addressed ? new DatagramPacket(packet, peer) : packet);
        sent++;
      }
    }
    scratch.clear();
    if (sent > 0) {
      ctx.flush();
    }
  }

  /** A timer that fires too early only costs an idle turn, so it is never moved later. */
  private void setTimer(ChannelHandlerContext ctx, long now, long delay) {
    boolean never = delay == Long.MAX_VALUE;
    if (timer != null && (never || delay < timerDueAt - now)) {
      timer.cancel(false);
      timer = null;
    }
    if (timer == null && !never) {
      timerDueAt = now + delay;
      Runnable expire =
          () -> {
            timer = null;
            turn(ctx);
          };
      timer = ctx.executor().schedule(expire, delay, TimeUnit.NANOSECONDS);
    }
  }

  private void onEnd(CloseReason reason) {
    ChannelHandlerContext ctx = requireNonNull(context);
    flow.onEnd(reason);
    if (!transportIsGone) {
      // As a task, so that the last packet is flushed first.
      ctx.executor().execute(ctx::close);
    }
  }

  private static long now(ChannelHandlerContext ctx) {
    return ctx.executor().ticker().nanoTime();
  }
}
