package io.leadline.interop;

import static io.leadline.interop.rig.Child.PATIENCE;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.interop.Pairing.Ends;
import io.leadline.interop.rig.Rig;
import io.leadline.sctp.Message;
import io.leadline.udp.BlockingAssociation;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.FutureTask;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Messages of 1 byte to 1 MiB, on many streams, with each stack in turn as the judge. */
class UsrsctpMessagesTest {
  private static final int STREAMS = 64;
  private static final int COUNT = 300;
  private static final int MIB = 1 << 20;

  @RegisterExtension final Rig rig = new Rig();

  @ParameterizedTest
  @MethodSource(Pairing.ALL)
  void whatUsrsctpSendsComesBackIntact(Pairing pairing) throws Exception {
    Ends ends = pairing.establish(rig, "verify --end shutdown --count " + COUNT);

    for (Message message; (message = ends.leadline().receive(PATIENCE)) != null; ) {
      ends.leadline().send(message);
    }

    assertThat(ends.usrsctp().await("verified"))
        .isEqualTo(Map.of("messages", "" + COUNT, "streams", "" + STREAMS, "largest", "" + MIB));
    assertThat(ends.usrsctp().awaitEnding()).isEqualTo("shutdown");
  }

  @ParameterizedTest
  @MethodSource(Pairing.ALL)
  void whatLeadlineSendsComesBackIntact(Pairing pairing) throws Exception {
    Ends ends = pairing.establish(rig, "echo");
    BlockingAssociation association = ends.leadline();
    assertThat(association.association().outboundStreams()).isEqualTo(STREAMS);

    FutureTask<Void> sender = new FutureTask<>(() -> sendScript(association));
    new Thread(sender).start();
    List<Message> echoes = new ArrayList<>();
    while (echoes.size() < COUNT) {
      echoes.add(association.receive(PATIENCE));
    }
    sender.get();
    association.close();

    assertThat(echoes.stream().map(Message::ppid).sorted())
        .containsExactlyElementsOf(IntStream.range(0, COUNT).boxed().toList());
    echoes.forEach(UsrsctpMessagesTest::assertAsSent);
    assertThat(orderedIndexesByStream(echoes))
        .hasSize(STREAMS)
        .allSatisfy((stream, indexes) -> assertThat(indexes).isSorted());
    assertThat(ends.usrsctp().awaitEnding()).isEqualTo("shutdown");
    assertThat(ends.usrsctp().await("echoed")).containsEntry("messages", "" + COUNT);
  }

  private static Void sendScript(BlockingAssociation association) throws IOException {
    for (int index = 0; index < COUNT; index++) {
      association.send(scripted(index));
    }
    return null;
  }

  /** The PPID is the index. Sizes take turns: tiny, around one chunk, and up to 64 KiB or 1 MiB. */
  private static Message scripted(int index) {
    int size =
        switch (index % 3) {
          case 0 -> 1 + index / 3;
          case 1 -> 1140 + index / 3;
          default -> index % 100 == 2 || index == COUNT - 1 ? MIB : index * 223;
        };
    return Message.wrap(Payloads.of(size, index))
        .withPpid(index)
        .withStream(index % STREAMS)
        .withUnordered(index % 7 == 3);
  }

  private static void assertAsSent(Message echo) {
    Message sent = scripted(echo.ppid());
    assertThat(echo.stream()).as("stream of %s", sent).isEqualTo(sent.stream());
    assertThat(echo.isUnordered()).as("U bit of %s", sent).isEqualTo(sent.isUnordered());
    assertThat(Arrays.mismatch(echo.bytes(), sent.bytes()))
        .as("first changed byte of %s", sent)
        .isEqualTo(-1);
  }

  private static Map<Integer, List<Integer>> orderedIndexesByStream(List<Message> messages) {
    return messages.stream()
        .filter(message -> !message.isUnordered())
        .collect(
            Collectors.groupingBy(
                Message::stream, Collectors.mapping(Message::ppid, Collectors.toList())));
  }
}
