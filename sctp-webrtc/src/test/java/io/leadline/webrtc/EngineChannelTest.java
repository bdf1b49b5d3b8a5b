package io.leadline.webrtc;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.dtls.DtlsRole;
import io.leadline.sctp.EngineOptions;
import io.leadline.sctp.SctpEngine;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;

/** Data channels on two engines, with no thread but the test's. */
class EngineChannelTest {
  private final Events nearEvents = new Events();
  private final DataChannelAdapter adapter = DataChannelAdapter.of(DtlsRole.CLIENT, 0, nearEvents);
  private final SctpEngine near = engine(1, adapter);
  private final SctpEngine far =
      engine(2, DataChannelAdapter.of(DtlsRole.SERVER, 0, new Events().echo()));
  private final ByteBuffer packet = ByteBuffer.allocate(SctpEngine.MAX_PACKET_SIZE);
  private long now;

  private static SctpEngine engine(int seed, DataChannelAdapter channels) {
    InetSocketAddress peer = new InetSocketAddress(InetAddress.getLoopbackAddress(), 9);
    EngineOptions options = EngineOptions.builder(peer).dtls(true).build();
    return SctpEngine.create(options, new SplittableRandom(seed), channels, () -> {});
  }

  private void runOneSecond() {
    for (int i = 0; i < 1000; i++, now += 1_000_000) {
      carry(near, far);
      carry(far, near);
    }
  }

  private void carry(SctpEngine from, SctpEngine to) {
    while (from.nanosUntilDue(now) == 0 && from.poll(packet.clear(), now)) {
      to.receive(packet.flip(), now);
    }
  }

  @Test
  void aChannelOpensEchoesUnderBackPressureAndCloses() {
    DataChannel channel = adapter.session().openChannel("chat");
    runOneSecond();
    channel.setBufferMarks(10, 1000);
    String text = "x".repeat(100_000);
    assertThat(channel.send(text)).isFalse();
    runOneSecond();
    channel.close();
    runOneSecond();
    adapter.session().close();
    runOneSecond();
    assertThat(nearEvents.texts()).containsExactly(text);
    assertThat(nearEvents.log)
        .containsExactly("open", "open chat", "low chat", "message chat", "close chat", "close");
    assertThat(near.closed().getNow(null).isGraceful()).isTrue();
  }
}
