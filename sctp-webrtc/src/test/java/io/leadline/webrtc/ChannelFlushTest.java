package io.leadline.webrtc;

import static io.leadline.sctp.sim.Simulation.MS;
import static io.leadline.sctp.sim.Simulation.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.sctp.SctpException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import org.junit.jupiter.api.Test;

class ChannelFlushTest extends ChannelFixture {
  @Test
  void itCompletesWithTheAcknowledgementOfTheLastMessage() {
    DataChannel channel = open("file");
    simulation.links(link -> link.loss = 0.05);
    for (int i = 0; i < 50; i++) {
      channel.send(new byte[10_000]);
    }
    CompletableFuture<Void> flush = channel.flush();

    until(flush::isDone);

    assertThat(flush).isCompleted();
    assertThat(serverEvents.messages).hasSize(50);
  }

  @Test
  void neitherOtherChannelsNorLaterMessagesHoldItUp() {
    DataChannel file = open("file");
    DataChannel chat = open("chat");
    simulation.forward.bitsPerSecond = 1_000_000;
    file.send(new byte[2_000_000]);
    chat.send("hello");
    CompletableFuture<Void> flush = chat.flush();
    chat.send(new byte[2_000_000]);

    simulation.runUntil(flush::isDone, SECOND);

    assertThat(serverEvents.texts()).containsExactly("hello");
  }

  @Test
  void aLaterUpdateThatIsGivenUpDoesNotCountForAnEarlierMessage() {
    DataChannel channel = open("state");
    simulation.forward.cutFor(5 * SECOND);
    channel.send("first");
    CompletableFuture<Void> flush = channel.flush();
    channel.sendLatest(ChannelMessage.of("old"));
    channel.sendLatest(ChannelMessage.of("new"));
    simulation.run(SECOND);
    assertThat(clientEvents.undelivered).hasSize(1);
    assertThat(flush).isNotDone();

    until(flush::isDone);

    assertThat(flush).isCompleted();
  }

  @Test
  void whatTheOptionsGiveUpCountsAsDone() {
    DataChannel channel = open("state", ChannelOptions.builder().maxRetransmissions(0));
    simulation.forward.cutFor(100 * MS);
    channel.send("lost");
    CompletableFuture<Void> flush = channel.flush();

    until(flush::isDone);

    assertThat(flush).isCompleted();
    assertThat(serverEvents.messages).isEmpty();
  }

  @Test
  void itFailsIfTheSessionEndsFirstAndEverAfter() {
    DataChannel channel = open("file");
    simulation.forward.cutFor(60 * SECOND);
    channel.send("lost");
    CompletableFuture<Void> flush = channel.flush();
    simulation.run(SECOND);

    client.abort("enough");
    idle();

    assertFails(flush);
    assertFails(channel.flush());
  }

  @Test
  void itFailsIfTheChannelsCloseGivesUp() {
    simulation.options(options -> options.closeTimeout(Duration.ofSeconds(2)).receiveWindow(5000));
    DataChannel channel = open("file");
    server.pauseReceiving();
    for (int i = 0; i < 100; i++) {
      channel.send(new byte[1000]);
    }
    CompletableFuture<Void> flush = channel.flush();
    channel.close();

    until(flush::isDone);

    assertFails(flush);
    assertThat(client.isOpen()).isTrue();
  }

  @Test
  void withNothingOwedItCompletesBeforeTheOpeningAndAfterTheClose() {
    DataChannel channel = client.openChannel("file");
    assertThat(channel.flush()).isCompleted();
    simulation.connect();
    channel.send("a");
    channel.close();
    until(() -> channel.closed().isDone());

    assertThat(channel.flush()).isCompleted();
  }

  private static void assertFails(CompletableFuture<Void> flush) {
    assertThat(flush)
        .failsWithin(Duration.ZERO)
        .withThrowableOfType(ExecutionException.class)
        .withCauseInstanceOf(SctpException.class);
  }
}
