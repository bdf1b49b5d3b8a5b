package io.leadline.interop.extensions;

import static org.assertj.core.api.Assertions.assertThat;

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

    assertThat(meeting.receiver().arrivals())
        .map(Event.Arrival::ppid)
        .isEqualTo(setup.interleaved() ? List.of(2, 1) : List.of(1, 2));
    assertThat(meeting.wire().chunkTypes())
        .doesNotContain(setup.interleaved() ? ChunkType.DATA : ChunkType.I_DATA);
  }
}
