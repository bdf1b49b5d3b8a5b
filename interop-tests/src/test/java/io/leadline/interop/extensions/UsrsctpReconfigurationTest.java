package io.leadline.interop.extensions;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.leadline.interop.rig.Rig;
import io.leadline.sctp.Message;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** RFC 6525: resetting and adding streams. */
class UsrsctpReconfigurationTest {
  private static final Meeting.Setup LEADLINE_SENDS =
      new Meeting.Setup(Meeting.Sender.LEADLINE, false);
  private static final int STREAM = 3;

  @RegisterExtension final Rig rig = new Rig();

  @ParameterizedTest
  @MethodSource(Meeting.SETUPS)
  void aResetFollowsTheStreamsMessagesAndRestartsItsNumbers(Meeting.Setup setup) throws Exception {
    Meeting meeting = Meeting.open(rig, setup);
    meeting.wire().lose(10);
    List<Event> expected = new ArrayList<>();

    for (int first = 0; first < 30; first += 10) {
      List<Message> messages =
          IntStream.range(first, first + 10).mapToObj(i -> Side.message(i, STREAM, 2000)).toList();
      meeting.sender().send(messages);
      meeting.sender().resetStream(STREAM);
      messages.forEach(message -> expected.add(Event.Arrival.of(message)));
      expected.add(new Event.Reset(STREAM));
      assertThat(meeting.wire().startsOf(first)).containsOnly(new Wire.Start(first, 0));
    }
    meeting.closeGracefully();

    assertThat(meeting.receiver().events()).isEqualTo(expected);
  }

  @ParameterizedTest
  @MethodSource(Meeting.SETUPS)
  void addedStreamsCarryMessages(Meeting.Setup setup) throws Exception {
    Meeting meeting = Meeting.open(rig, setup);
    meeting.wire().lose(10);
    int total = meeting.sender().outboundStreams() + 5;

    meeting.sender().addStreams(5);
    List<Message> messages =
        IntStream.range(0, total).mapToObj(i -> Side.message(i, i, 2000)).toList();
    meeting.sender().send(messages);

    meeting.receiver().awaitArrivals(messages);
    assertThat(meeting.sender().outboundStreams()).isEqualTo(total);
    assertThat(meeting.receiver().inboundStreams()).isEqualTo(total);
    meeting.closeGracefully();
  }

  @Test
  void leadlineResetsItsStreamWhenUsrsctpAsks() throws Exception {
    Meeting meeting = Meeting.open(rig, LEADLINE_SENDS);
    Message before = Side.message(1, STREAM, 100);
    Message after = Side.message(2, STREAM, 100);
    meeting.leadline().send(List.of(before));
    meeting.usrsctp().awaitArrivals(List.of(before));

    meeting.usrsctp().peer().command("reset in " + STREAM);
    meeting.usrsctp().peer().await("reset-in");
    meeting.leadline().send(List.of(after));
    meeting.closeGracefully();

    assertThat(meeting.usrsctp().events())
        .containsExactly(
            Event.Arrival.of(before), new Event.Reset(STREAM), Event.Arrival.of(after));
    assertThat(meeting.wire().startsOf(2)).containsOnly(new Wire.Start(2, 0));
  }

  @Test
  void leadlineAddsStreamsWhenUsrsctpAsks() throws Exception {
    Meeting meeting = Meeting.open(rig, LEADLINE_SENDS);
    int total = meeting.leadline().outboundStreams() + 5;

    meeting.usrsctp().peer().command("add in 5");
    Meeting.eventually(() -> assertThat(meeting.leadline().outboundStreams()).isEqualTo(total));
    List<Message> messages = List.of(Side.message(1, total - 1, 100));
    meeting.leadline().send(messages);

    meeting.usrsctp().awaitArrivals(messages);
    meeting.closeGracefully();
  }

  @Test
  void eachSideRefusesStreamsPastItsLimit() throws Exception {
    Meeting meeting = Meeting.open(rig, LEADLINE_SENDS);
    int before = meeting.leadline().outboundStreams();

    assertThatThrownBy(() -> meeting.leadline().addStreams(Meeting.MAX_STREAMS))
        .hasCauseInstanceOf(UnsupportedOperationException.class);
    meeting.usrsctp().peer().command("add out " + Meeting.MAX_STREAMS);
    meeting.usrsctp().peer().await("streams-refused");

    assertThat(meeting.leadline().outboundStreams()).isEqualTo(before);
    assertThat(meeting.leadline().inboundStreams()).isEqualTo(before);
    meeting.closeGracefully();
  }
}
