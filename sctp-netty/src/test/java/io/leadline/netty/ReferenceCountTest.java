package io.leadline.netty;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.sctp.EngineOptions;
import io.leadline.sctp.Message;
import io.leadline.sctp.SctpOptions;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.UnpooledByteBufAllocator;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPromise;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.util.ReferenceCountUtil;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.BiConsumer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Each way in which a pipeline treats a pooled message must give all memory back, once. */
class ReferenceCountTest {
  private final UnpooledByteBufAllocator allocator = new UnpooledByteBufAllocator(true);
  private final EngineOptions options =
      EngineOptions.builder(new InetSocketAddress(InetAddress.getLoopbackAddress(), 9899))
          .sctp(SctpOptions.builder().outboundStreams(8).allocator(allocator).build())
          .build();
  private final EmbeddedChannel sender = new EmbeddedChannel(new SctpHandler(options));
  private final EmbeddedChannel receiver =
      new EmbeddedChannel(new SctpHandler(options)) {
        @Override
        protected void handleInboundMessage(Object message) {
          // As the tail of a real channel's pipeline does.
          ReferenceCountUtil.release(message);
        }
      };
  private final List<String> seen = new ArrayList<>();

  @AfterEach
  void nothingIsHeldAndNothingWasReleasedTwice() {
    for (EmbeddedChannel channel : List.of(sender, receiver)) {
      if (channel.isOpen()) {
        channel.pipeline().remove(SctpHandler.class);
      }
      channel.finishAndReleaseAll();
    }
    assertThat(allocator.metric().usedDirectMemory() + allocator.metric().usedHeapMemory())
        .isZero();
  }

  @Test
  void aSimpleHandlerReleases() {
    deliverTo(simple((ctx, message) -> seen.add(describe(message))));
    assertThat(seen).containsExactly("hello 3 51 true");
  }

  @Test
  void theTailReleases() {
    deliverTo();
  }

  @Test
  void aSimpleHandlerMayReleaseTheBufferItself() {
    deliverTo(
        simple(
            (ctx, message) -> {
              seen.add(message.text());
              message.byteBuf().release();
            }));
    assertThat(seen).containsExactly("hello");
  }

  @Test
  void aSimpleHandlerMayKeepTheMessageAndReleaseItsBufferLater() {
    List<Message> kept = new ArrayList<>();
    deliverTo(simple((ctx, message) -> kept.add(message)));
    assertThat(kept).extracting(Message::text).containsExactly("hello");
    kept.get(0).byteBuf().release();
  }

  @Test
  void aSimpleHandlerMayPassTheBufferOn() {
    deliverTo(
        simple((ctx, message) -> ctx.fireChannelRead(message.byteBuf())),
        new SimpleChannelInboundHandler<ByteBuf>() {
          @Override
          protected void channelRead0(ChannelHandlerContext ctx, ByteBuf buffer) {
            seen.add(buffer.slice().toString(StandardCharsets.UTF_8));
          }
        });
    assertThat(seen).containsExactly("hello");
  }

  @Test
  void anEchoMayRetain() {
    deliverTo(simple((ctx, message) -> ctx.writeAndFlush(ReferenceCountUtil.retain(message))));
    assertEchoed();
  }

  @Test
  void anEchoNeedNotRetain() {
    deliverTo(simple(ChannelHandlerContext::writeAndFlush));
    assertEchoed();
  }

  @Test
  void aWriteToAClosedChannelReleases() {
    sender.pipeline().firstContext().close();
    sender.runPendingTasks();
    assertThat(sender.pipeline().get(SctpHandler.class)).isNull();
    assertThat(sender.writeAndFlush(hello()).cause()).isNotNull();
  }

  @Test
  void aWriteThatIsRefusedOrCancelledReleases() {
    deliverTo();
    assertThat(sender.writeAndFlush(hello().withStream(8)).cause()).isNotNull();
    ChannelPromise cancelled = sender.newPromise();
    cancelled.cancel(false);
    sender.writeAndFlush(hello(), cancelled);
  }

  private void assertEchoed() {
    Message echo = sender.readInbound();
    assertThat(describe(echo)).isEqualTo("hello 3 51 true");
    assertThat(echo.byteBuf().release()).isTrue();
  }

  private Message hello() {
    ByteBuf payload = allocator.buffer().writeBytes("hello".getBytes(StandardCharsets.UTF_8));
    return Message.wrap(payload).withStream(3).withPpid(51).withUnordered(true);
  }

  private static String describe(Message message) {
    return "%s %d %d %b"
        .formatted(message.text(), message.stream(), message.ppid(), message.isUnordered());
  }

  private void deliverTo(ChannelHandler... handlers) {
    receiver.pipeline().addLast(handlers);
    sender.writeAndFlush(hello());
    for (int i = 0; i < 10; i++) {
      carry(sender, receiver);
      carry(receiver, sender);
    }
  }

  private static void carry(EmbeddedChannel from, EmbeddedChannel to) {
    from.advanceTimeBy(50, TimeUnit.MILLISECONDS);
    from.runPendingTasks();
    for (Object packet = from.readOutbound(); packet != null; packet = from.readOutbound()) {
      to.writeInbound(packet);
    }
  }

  private static ChannelHandler simple(BiConsumer<ChannelHandlerContext, Message> action) {
    return new SimpleChannelInboundHandler<Message>() {
      @Override
      protected void channelRead0(ChannelHandlerContext ctx, Message message) {
        action.accept(ctx, message);
      }
    };
  }
}
