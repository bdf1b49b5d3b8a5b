package io.leadline.interop.extensions;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.interop.rig.Rig;
import io.leadline.sctp.Message;
import io.leadline.sctp.internal.packet.ChunkType;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** RFC 3758 and RFC 7496, with FORWARD-TSN and with I-FORWARD-TSN, on a path that loses packets. */
class UsrsctpPartialReliabilityTest {
  private static final int COUNT = 150;
  private static final int STREAMS = 4;

  /** Limited messages that can never arrive whole. The ordered ones block their streams. */
  private static final Set<Integer> DOOMED = Set.of(1, 2, 4, 49);

  @RegisterExtension final Rig rig = new Rig();

  @ParameterizedTest
  @MethodSource(Meeting.SETUPS)
  void messagesOutOfTimeAreSkipped(Meeting.Setup setup) throws Exception {
    transferUnderLoss(open(setup), message -> message.withLifetime(Duration.ofSeconds(1)));
  }

  @ParameterizedTest
  @MethodSource(Meeting.SETUPS)
  void messagesOutOfRetransmissionsAreSkipped(Meeting.Setup setup) throws Exception {
    Meeting meeting = open(setup);

    transferUnderLoss(meeting, message -> message.withMaxRetransmissions(1));

    assertThat(meeting.wire().startsOf(1)).as("the first try and one more").hasSize(2);
    assertThat(DOOMED)
        .allSatisfy(ppid -> assertThat(meeting.wire().startsOf(ppid)).hasSizeLessThan(3));
  }

  /**
   * When usrsctp 0.9.5 gives up a fragment, it also gives up the TSNs that follow, up to one that
   * ends a message. If it has interleaved messages, those can be another's. It then neither resends
   * nor skips a reliable one, and stalls. So as a sender of I-DATA it is told to keep each
   * message's fragments together.
   */
  private Meeting open(Meeting.Setup setup) throws Exception {
    return Meeting.open(rig, setup, setup.interleaved() ? "--first-come" : "");
  }

  /** Every third message is reliable, and shares its stream with limited ones. */
  private static void transferUnderLoss(Meeting meeting, UnaryOperator<Message> limit)
      throws Exception {
    List<Message> sent =
        IntStream.range(0, COUNT)
            .mapToObj(i -> i % 3 == 0 ? numbered(i) : limit.apply(numbered(i)))
            .toList();
    meeting.wire().doom(DOOMED::contains);
    meeting.wire().lose(10);

    meeting.sender().send(sent);
    meeting
        .receiver()
        .awaitArrivals(sent.stream().filter(message -> message.ppid() % 3 == 0).toList());
    List<Message> last =
        IntStream.range(0, STREAMS).mapToObj(i -> Side.message(COUNT + i, i, 10)).toList();
    meeting.sender().send(last);
    meeting.receiver().awaitArrivals(last);
    meeting.closeGracefully();

    List<Event.Arrival> arrivals =
        meeting.receiver().arrivals().stream().filter(arrival -> arrival.ppid() < COUNT).toList();
    assertThat(arrivals)
        .doesNotHaveDuplicates()
        .isSubsetOf(sent.stream().map(Event.Arrival::of).toList());
    assertThat(
            arrivals.stream()
                .filter(arrival -> !arrival.unordered())
                .collect(Collectors.groupingBy(Event.Arrival::stream)))
        .allSatisfy((stream, ordered) -> assertThat(ordered).map(Event.Arrival::ppid).isSorted());
    Set<Integer> missing = new TreeSet<>(sent.stream().map(Message::ppid).toList());
    arrivals.forEach(arrival -> missing.remove(arrival.ppid()));
    assertThat(missing).containsAll(DOOMED).isSubsetOf(meeting.sender().abandoned());
    boolean interleaved = meeting.setup().interleaved();
    assertThat(meeting.wire().chunkTypes())
        .contains(interleaved ? ChunkType.I_FORWARD_TSN : ChunkType.FORWARD_TSN)
        .doesNotContain(interleaved ? ChunkType.FORWARD_TSN : ChunkType.I_FORWARD_TSN);
  }

  /** One to four fragments, ordered or not. */
  private static Message numbered(int index) {
    return Side.message(index, index % STREAMS, 100 + index * 997 % 4000)
        .withUnordered(index % 5 == 4);
  }
}
