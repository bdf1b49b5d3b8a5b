package io.leadline.interop.extensions;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.interop.extensions.Event.Arrival;
import io.leadline.interop.rig.Rig;
import io.leadline.sctp.Message;
import io.leadline.sctp.internal.packet.ChunkType;
import java.util.List;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** RFC 8260. The runs without I-DATA show that it is what makes the difference. */
class UsrsctpInterleavingTest {
  @RegisterExtension final Rig rig = new Rig();

  @ParameterizedTest
  @MethodSource(Meeting.SETUPS)
  void aSmallMessageOvertakesALargeOneOnlyWithIData(Meeting.Setup setup) throws Exception {
    Meeting meeting = Meeting.open(rig, setup);
    Message large = Side.message(1, 1, 500_000);
    Message small = Side.message(2, 2, 100);

    // With nothing acknowledged, the large message has begun and cannot get far.
    meeting.wire().lose(100);
    meeting.sender().send(List.of(large));
    Meeting.eventually(() -> assertThat(meeting.wire().startsOf(large.ppid())).isNotEmpty());
    meeting.sender().send(List.of(small));
    meeting.wire().lose(0);
    meeting.receiver().awaitArrivals(List.of(large, small));
    meeting.closeGracefully();

    List<Integer> sent = meeting.wire().streamsByLastFragment();
    List<Integer> arrived = meeting.receiver().arrivals().stream().map(Arrival::stream).toList();
    if (setup.interleaved()) {
      assertThat(sent).containsExactly(small.stream(), large.stream());
      assertThat(arrived).isEqualTo(sent);
    } else {
      assertThat(sent).containsExactly(large.stream(), small.stream());
      // A busy receiver's socket may drop fragments, and another stream need not wait for them.
      assertThat(arrived).containsExactlyInAnyOrderElementsOf(sent);
    }
    assertThat(meeting.wire().chunkTypes())
        .doesNotContain(setup.interleaved() ? ChunkType.DATA : ChunkType.I_DATA);
  }
}
