package io.leadline.webrtc;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import io.leadline.dtls.DtlsRole;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.Message;
import io.leadline.webrtc.internal.channel.SessionParameters;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.UnpooledByteBufAllocator;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class SendingTest extends ChannelFixture {
  @Test
  void textBinaryAndEmptyMessagesKeepTheirKind() {
    serverEvents.echo();
    DataChannel channel = open("chat");
    channel.send("\u20ac");
    channel.send(ByteBuffer.wrap(new byte[] {1, 2}));
    channel.send("");
    channel.send(new byte[0]);
    idle();

    assertThat(simulation.server.received)
        .extracting(Message::ppid)
        .containsExactly(50, 51, 53, 56, 57);
    assertThat(clientEvents.messages)
        .extracting(ChannelMessage::isText)
        .containsExactly(true, false, true, false);
    assertThat(clientEvents.texts()).containsExactly("\u20ac", "\1\2", "", "");
  }

  @Test
  void aPayloadIsDeliveredWithoutACopy() {
    List<byte[]> arrays = new ArrayList<>();
    serverEvents.then = (channel, message) -> arrays.add(message.bytes());
    open("file").send(new byte[5000]);
    idle();

    assertThat(arrays.get(0)).isSameAs(simulation.server.received.get(1).bytes());
  }

  @Test
  void pooledBuffersAreEchoedAndReleased() {
    simulation.server.options(options -> options.allocator(new UnpooledByteBufAllocator(false)));
    List<ByteBuf> buffers = new ArrayList<>();
    serverEvents.then =
        (channel, message) -> {
          buffers.add(message.byteBuf());
          channel.send(message);
        };
    open("chat").send("hello");
    idle();

    assertThat(clientEvents.texts()).containsExactly("hello");
    assertThat(buffers).extracting(ByteBuf::refCnt).containsExactly(0);
  }

  @ParameterizedTest
  @CsvSource({"a=max-message-size:1000,1000", "'',65536"})
  void theOffersLimitIsTheOneEnforced(String attribute, int limit) throws SdpException {
    DataChannel channel = openUnder(attribute);
    channel.send(new byte[limit - 1]);
    channel.send(new byte[limit]);
    assertThatIllegalArgumentException()
        .isThrownBy(() -> channel.send(new byte[limit + 1]))
        .withMessageContaining("at most " + limit);
    idle();

    assertThat(serverEvents.messages)
        .extracting(ChannelMessage::size)
        .containsExactly(limit - 1, limit);
  }

  @Test
  void aLimitOfZeroIsNone() throws SdpException {
    openUnder("a=max-message-size:0").send(new byte[1 << 20]);
    idle();

    assertThat(serverEvents.messages).extracting(ChannelMessage::size).containsExactly(1 << 20);
  }

  private DataChannel openUnder(String attribute) throws SdpException {
    int limit = SdpOffer.parse(Offers.MINIMAL + attribute).maxMessageSize();
    simulation.client.listener = adapter(limit);
    return open("file");
  }

  private DataChannelAdapter adapter(int limit) {
    DataChannelAdapter adapter = DataChannelAdapter.of(DtlsRole.CLIENT, limit, clientEvents);
    client = adapter.session();
    return adapter;
  }

  @Test
  void aMessageAboveOurLimitEndsTheSession() {
    server =
        host(
            simulation.server, new SessionParameters(DtlsRole.SERVER, 1000, 1000, 1), serverEvents);
    DataChannel channel = open("file");
    List.of(999, 1000, 1001).forEach(size -> channel.send(new byte[size]));
    idle();

    assertThat(serverEvents.messages).extracting(ChannelMessage::size).containsExactly(999, 1000);
    assertThat(serverEvents.reason.kind()).isEqualTo(CloseReason.Kind.LIMIT_EXCEEDED);
  }

  @Test
  void eachChannelHasItsOwnBufferedAmountAndMarks() {
    DataChannel chat = open("chat");
    DataChannel file = client.openChannel("file");
    file.setBufferMarks(20_000, 100_000);
    List<Long> atEvent = new ArrayList<>();
    clientEvents.then =
        new Events() {
          @Override
          public void onBufferedAmountLow(DataChannel channel) {
            atEvent.add(channel.bufferedAmount());
          }
        };
    assertThat(file.send(new byte[99_999])).isTrue();
    assertThat(file.send(new byte[1])).isFalse();
    assertThat(chat.send("hello")).isTrue();
    assertThat(file.bufferedAmount()).isEqualTo(100_000);
    assertThat(chat.bufferedAmount()).isEqualTo(5);
    idle();

    assertThat(clientEvents.log).containsOnlyOnce("low file").doesNotContain("low chat");
    assertThat(atEvent.get(0)).isBetween(0L, 20_000L);
    assertThat(client.channels()).allMatch(channel -> channel.bufferedAmount() == 0);
  }

  @Test
  void manyChannelsThatHeedBackPressureStayBelowTheSessionsLimit() {
    simulation.client.options(options -> options.sendBufferLimit(2 << 20));
    simulation.connect();
    Map<DataChannel, Integer> left = new HashMap<>();
    Consumer<DataChannel> fill =
        channel -> {
          boolean more = true;
          while (more && left.merge(channel, -1, Integer::sum) >= 0) {
            more = channel.send(new byte[10_000]);
            assertThat(client.channels().stream().mapToLong(DataChannel::bufferedAmount).sum())
                .isLessThan(2 << 20);
          }
        };
    clientEvents.then =
        new Events() {
          @Override
          public void onBufferedAmountLow(DataChannel channel) {
            fill.accept(channel);
          }
        };
    for (int i = 0; i < 10; i++) {
      DataChannel channel = client.openChannel("");
      left.put(channel, 100);
      fill.accept(channel);
    }
    until(() -> serverEvents.messages.size() == 1000);

    assertThat(clientEvents.reason).isNull();
  }

  @Test
  void channelsShareThePathByPriority() {
    DataChannel high = open("high", ChannelOptions.builder().priority(1024));
    DataChannel unstated = open("unstated", ChannelOptions.builder().priority(0));
    for (int i = 0; i < 600; i++) {
      unstated.send(new byte[1000]);
      high.send(new byte[1000]);
    }
    until(() -> serverEvents.messages.size() >= 500);

    assertThat(Collections.frequency(serverEvents.log, "message high")).isBetween(380, 420);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void anAbandonedMessageIsReportedAndLaterOnesArrive(boolean byTime) {
    ChannelOptions.Builder options = ChannelOptions.builder();
    DataChannel channel =
        open(
            "game",
            byTime ? options.lifetime(Duration.ofMillis(10)) : options.maxRetransmissions(0));
    simulation.forward.dropNext(1, packet -> packet.hasData());
    channel.send("lost");
    idle();
    channel.send("kept");
    idle();

    assertThat(clientEvents.undelivered).extracting(ChannelMessage::text).containsExactly("lost");
    assertThat(serverEvents.texts()).containsExactly("kept");
    assertThat(channel.bufferedAmount()).isZero();
  }
}
