package io.leadline.netty.channel;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.leadline.sctp.SctpOptions;
import io.leadline.webrtc.ChannelMessage;
import io.leadline.webrtc.DataChannel;
import io.leadline.webrtc.WebRtcOptions;
import io.leadline.webrtc.WebRtcSession;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelOption;
import io.netty.channel.WriteBufferWaterMark;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class WebRtcChannelTest {
  @RegisterExtension final Bootstraps near = new Bootstraps();
  @RegisterExtension final Bootstraps far = new Bootstraps();

  private WebRtcServerChannel server;
  private WebRtcSession offered;
  private WebRtcSession answered;

  private void connect(ServerBootstrap servers, ServerBootstrap clients) throws Exception {
    server = (WebRtcServerChannel) far.listen(servers);
    offered = ((WebRtcEndpointChannel) near.listen(clients)).offer();
    answered = server.answer(offered.gathered().get());
    offered.acceptAnswer(answered.answer());
    offered.opened().get();
    answered.opened().get();
  }

  private ServerBootstrap servers() {
    return far.parent(WebRtcServerChannel.class);
  }

  private ServerBootstrap clients() {
    return near.parent(WebRtcEndpointChannel.class);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void eachChannelIsAChildWithTextAndBinaryFrames(boolean pooled) throws Exception {
    SctpOptions sctp =
        SctpOptions.builder().allocator(pooled ? ByteBufAllocator.DEFAULT : null).build();
    WebRtcOptions options = WebRtcOptions.builder().sctp(sctp).maxMessageSize(1000).build();
    connect(servers().option(WebRtcEndpointChannel.OPTIONS, options), clients());
    answered.openChannel("chat");
    Recorder ours = near.accepted();
    Recorder theirs = far.accepted();
    assertThat(((WebRtcDataChannel) ours.channel).dataChannel().label()).isEqualTo("chat");
    assertThat(ours.channel.attr(WebRtcDataChannel.SESSION).get()).isSameAs(offered);
    assertThat(theirs.channel.attr(WebRtcDataChannel.SESSION).get()).isSameAs(answered);
    assertThat(ours.channel.remoteAddress()).isEqualTo(server.localAddress());

    ByteBuf large = Unpooled.buffer().writeZero(1001);
    assertThat(ours.channel.writeAndFlush(large).await().cause())
        .hasMessageContaining("at most 1000");
    assertThat(large.refCnt()).isZero();
    ours.channel.write(new TextFrame("grüß"));
    ours.channel.write("");
    ours.channel.write(new BinaryFrame(Unpooled.copyInt(1)));
    ours.channel.writeAndFlush(Unpooled.EMPTY_BUFFER).addListener(ChannelFutureListener.CLOSE);

    for (DataChannelFrame expected :
        List.of(
            new TextFrame("grüß"),
            new TextFrame(""),
            new BinaryFrame(Unpooled.copyInt(1)),
            new BinaryFrame(Unpooled.EMPTY_BUFFER))) {
      DataChannelFrame got = theirs.read(expected.getClass());
      assertThat(got.content()).isEqualTo(expected.content());
      got.release();
    }
    assertThat(theirs.story()).containsExactly("active", "inactive");
    assertThat(answered.isOpen()).isTrue();
  }

  @Test
  void bothDescriptionsCanCarryAttributesOfTheApplication() throws Exception {
    server = (WebRtcServerChannel) far.listen(servers());
    offered = ((WebRtcEndpointChannel) near.listen(clients())).offer(List.of("identity:player"));
    String offer = offered.gathered().get();
    String answer = server.answer(offer, List.of("identity:host")).answer();
    offered.acceptAnswer(answer);
    offered.openChannel("game");

    assertThat(offer.lines()).contains("a=identity:player");
    assertThat(answer.lines()).contains("a=identity:host");
    assertThat(((WebRtcDataChannel) far.accepted().channel).dataChannel().label())
        .isEqualTo("game");
  }

  @Test
  void writabilityFollowsTheBufferedAmountAndAClosedReaderFreesItsSession() throws Exception {
    WriteBufferWaterMark marks = new WriteBufferWaterMark(20_000, 100_000);
    connect(
        servers().childOption(ChannelOption.AUTO_READ, false),
        clients().childOption(ChannelOption.WRITE_BUFFER_WATER_MARK, marks));
    DataChannel bulk = offered.openChannel("bulk");
    Channel writer = near.accepted().channel;
    Recorder reader = far.accepted();
    Flood flood = new Flood(Integer.MAX_VALUE, 10_000, BinaryFrame::new);
    writer.pipeline().addFirst(flood);

    long written = flood.awaitStall(writer);
    assertThat(bulk.bufferedAmount()).isBetween(20_000L, 110_000L);
    assertThat(reader.reads).isEmpty();
    for (int i = 0; i < 2 * written / 10_000; i++) {
      reader.channel.read();
      assertThat(reader.readNumber()).isEqualTo(i);
    }
    flood.awaitStall(writer);

    reader.channel.close();
    offered.openChannel("next").send("still here");
    Recorder next = far.accepted();
    next.channel.read();
    TextFrame frame = next.read(TextFrame.class);
    assertThat(frame.text()).isEqualTo("still here");
    frame.release();
    writer.closeFuture().sync();
  }

  @Test
  void anAbortHandsBackWhatWasNotDelivered() throws Exception {
    connect(servers().childOption(ChannelOption.AUTO_READ, false), clients());
    offered.openChannel("bulk");
    Recorder writer = near.accepted();
    Flood flood = new Flood(Integer.MAX_VALUE, 10_000, BinaryFrame::new);
    writer.channel.pipeline().addFirst(flood);
    flood.awaitStall(writer.channel);

    answered.abort("enough");

    assertThat(writer.event(ChannelMessage.class).size()).isEqualTo(10_000);
    assertThat(writer.story()).endsWith("inactive");
  }

  @Test
  void closingTheServerDeliversWhatWasWrittenAndFreesThePort() throws Exception {
    connect(servers(), clients());
    offered.openChannel("chat");
    Recorder theirs = far.accepted();
    int port = server.localAddress().getPort();
    theirs.channel.writeAndFlush(Unpooled.copyInt(8)).sync();

    server.close().sync();

    assertThat(SctpChannelTest.isFree(port)).isTrue();
    Recorder ours = near.accepted();
    assertThat(ours.readNumber()).isEqualTo(8);
    assertThat(ours.story()).endsWith("inactive");
    assertThat(theirs.story()).endsWith("inactive");
    assertThatThrownBy(server::offer).isInstanceOf(IllegalStateException.class);
  }
}
