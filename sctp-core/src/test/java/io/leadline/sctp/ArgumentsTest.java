package io.leadline.sctp;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;

class ArgumentsTest {
  @Test
  void aBadOptionIsRefusedByName() {
    assertThatThrownBy(() -> SctpOptions.builder().receiveWindow(100))
        .hasMessageContaining("receiveWindow");
    assertThatThrownBy(() -> SctpOptions.builder().sendBufferHighMark(100).build())
        .hasMessageContaining("sendBufferLowMark");
    assertThatThrownBy(() -> SctpOptions.builder().maxRto(Duration.ofMillis(5)).build())
        .hasMessageContaining("minRto");
  }

  @Test
  void optionsDoNotFollowTheirBuilder() {
    SctpOptions.Builder builder = SctpOptions.builder().outboundStreams(5);
    SctpOptions options = builder.build();
    builder.outboundStreams(6);
    assertThat(options.toBuilder().build().outboundStreams()).isEqualTo(5);
  }

  @Test
  void aMessageCopiesUnlessItIsAskedToWrap() {
    byte[] bytes = {1, 2};
    ByteBuffer buffer = ByteBuffer.wrap(bytes).position(1);
    List<Message> messages = List.of(Message.of(bytes), Message.of(buffer), Message.wrap(bytes));
    bytes[1] = 9;
    assertThat(messages)
        .extracting(Message::bytes)
        .containsExactly(new byte[] {1, 2}, new byte[] {2}, new byte[] {1, 9});
    assertThat(buffer.position()).isOne();
  }

  @Test
  void aBadMessageIsRefusedByName() {
    assertThatThrownBy(() -> Message.of("")).hasMessageContaining("empty");
    assertThatThrownBy(() -> Message.of("a").withStream(65_535)).hasMessageContaining("stream");
    assertThatThrownBy(() -> Message.of("a").withLifetime(Duration.ofMillis(-1)))
        .hasMessageContaining("lifetime");
  }
}
