package io.leadline.webrtc;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.PooledByteBufAllocator;
import io.netty.util.ReferenceCountUtil;
import org.junit.jupiter.api.Test;

class ChannelMessageTest {
  @Test
  void nettyCanRetainAndReleaseAPooledMessage() {
    ByteBuf buffer = PooledByteBufAllocator.DEFAULT.buffer().writeByte('x');
    ChannelMessage message = ChannelMessage.wrap(buffer).asText();
    ReferenceCountUtil.retain(message);
    assertThat(buffer.refCnt()).isEqualTo(2);
    assertThat(ReferenceCountUtil.release(message, 2)).isTrue();
  }

  @Test
  void aMessageInAnArrayOutlivesAnyRelease() {
    ChannelMessage message = ChannelMessage.of("x");
    assertThat(ReferenceCountUtil.release(message, 2)).isFalse();
    assertThat(message.text()).isEqualTo("x");
  }
}
