package io.leadline.webrtc;

import static io.leadline.sctp.sim.Simulation.MS;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.sctp.internal.host.MemoryBudget;
import io.netty.buffer.PooledByteBufAllocator;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The server pauses one of two channels. */
class ChannelPauseTest extends ChannelFixture {
  private DataChannel file;
  private DataChannel chat;
  private DataChannel paused;

  private void openAndPause() {
    file = open("file");
    chat = open("chat");
    paused = serverEvents.channels.get(0);
    paused.pauseReceiving();
  }

  /** Returns how many messages of 10 kB the channel has accepted in ten seconds. */
  private int flood(int most) {
    int sent = 0;
    for (int i = 0; i < 2000; i++) {
      sent += sent < most && file.trySend(new byte[10_000]) == SendResult.ACCEPTED ? 1 : 0;
      simulation.run(5 * MS);
    }
    return sent;
  }

  @Test
  void theOthersGoOnAndItLosesNothing() {
    simulation.options(options -> options.allocator(PooledByteBufAllocator.DEFAULT));
    openAndPause();
    List<String> texts = IntStream.range(0, 100).mapToObj(Integer::toString).toList();
    texts.forEach(file::send);
    idle();
    chat.send("hello");
    idle();
    assertThat(serverEvents.texts()).containsExactly("hello");

    paused.resumeReceiving();
    idle();

    assertThat(serverEvents.texts().subList(1, 101)).isEqualTo(texts);
    assertThat(serverEvents.messages).allMatch(ChannelMessage::isText);
  }

  @Test
  void evenAFewSmallMessagesAreCounted() {
    MemoryBudget memory = new MemoryBudget(256 << 20, null);
    simulation.server.memory = memory;
    openAndPause();
    idle();
    long before = memory.held();
    IntStream.range(0, 4).forEach(i -> file.send(new byte[900]));
    idle();

    assertThat(memory.held() - before).isGreaterThanOrEqualTo(4 * 900);
  }

  @Test
  void whatItHoldsIsCountedUntilItIsDelivered() {
    MemoryBudget memory = new MemoryBudget(256 << 20, null);
    simulation.server.memory = memory;
    openAndPause();
    flood(500);
    chat.send("hello");
    idle();
    assertThat(serverEvents.texts()).containsExactly("hello");
    assertThat(memory.held()).isBetween(5_000_000L, 5_200_000L);

    paused.resumeReceiving();
    idle();

    assertThat(memory.held()).isLessThan(100_000);
  }

  @Test
  void pastTheBudgetTheSessionPausesUntilThereIsRoom() {
    simulation.options(options -> options.receiveWindow(1_000_000));
    openAndPause();
    int sent = flood(2000);
    chat.send("hello");
    idle();
    assertThat(sent).as("the budget, the window and the send buffer").isBetween(200, 330);
    assertThat(serverEvents.messages).isEmpty();

    paused.resumeReceiving();

    until(() -> serverEvents.messages.size() == sent + 1);
  }

  @Test
  void theBudgetHoldsWhileTheSessionCloses() throws IOException {
    simulation.options(options -> options.receiveWindow(100_000));
    openAndPause();
    BlockingChannel reader = BlockingChannel.of(paused);
    for (int i = 0; i < 100; i++) {
      file.send(new byte[10_000]);
    }
    server.close();
    simulation.run(5000 * MS);
    assertThat(server.stats().orElseThrow().bytesReceived()).isLessThan(120_000);

    for (int i = 0; i < 100; i++) {
      assertThat(reader.receive(Duration.ZERO).size()).isEqualTo(10_000);
      simulation.run(200 * MS);
    }
    assertThat(serverEvents.reason.isGraceful()).isTrue();
  }

  @Test
  void theTasksOfClosedChannelsCountAgainstTheBudget() {
    simulation.options(options -> options.receiveWindow(20_000));
    List<Runnable> tasks = new ArrayList<>();
    serverEvents.then = BlockingChannel.listener(tasks::add, channel -> {});
    simulation.connect();
    for (int i = 0; i < 15; i++) {
      client.openChannel("short").close();
      simulation.run(1500 * MS);
    }
    assertThat(tasks).hasSize(10);

    List.copyOf(tasks).forEach(Runnable::run);
    idle();
    assertThat(tasks).hasSize(15);
  }

  @Test
  void theBudgetShrinksWithTheMemoryAndNobodyIsAborted() {
    MemoryBudget memory = new MemoryBudget(4 << 20, null);
    simulation.server.memory = memory;
    openAndPause();
    int sent = flood(2000);
    assertThat(memory.held()).isLessThan(2 << 20);

    paused.resumeReceiving();

    until(() -> serverEvents.messages.size() == sent);
  }

  @Test
  void aPauseFromTheCallbackHoldsFromTheNextMessageOn() {
    openAndPause();
    serverEvents.then = (channel, message) -> channel.pauseReceiving();
    List.of("a", "b", "c").forEach(file::send);
    idle();

    paused.resumeReceiving();
    idle();

    assertThat(serverEvents.texts()).containsExactly("a");
  }

  @Test
  void theSessionsPauseOutlastsIt() {
    openAndPause();
    file.send("a");
    idle();
    server.pauseReceiving();
    paused.resumeReceiving();
    idle();
    assertThat(serverEvents.messages).isEmpty();

    server.resumeReceiving();
    idle();

    assertThat(serverEvents.texts()).containsExactly("a");
  }

  @Test
  void thePeersCloseWaitsBehindItsMessages() {
    openAndPause();
    file.send("a");
    file.close();
    idle();
    assertThat(serverEvents.log).doesNotContain("message file", "close file");

    paused.resumeReceiving();
    until(() -> file.closed().isDone() && paused.closed().isDone());

    assertThat(serverEvents.log).endsWith("message file", "close file");
  }

  @Test
  void itsOwnCloseEndsThePause() {
    openAndPause();
    file.send("a");
    idle();

    paused.close();
    until(() -> paused.closed().isDone());

    assertThat(serverEvents.log).endsWith("message file", "close file");
  }

  /** Both sides have reset the stream, so the id is free for the peer, however much is unread. */
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aNewChannelMayTakeTheIdOfOneThatIsStillUnread(boolean aborts) {
    simulation.options(options -> options.outboundStreams(3));
    openAndPause();
    file.send("old");
    idle();
    server.pauseReceiving();
    paused.close();
    until(() -> file.closed().isDone());
    DataChannel next = client.openChannel("next");
    next.send("new");
    idle();
    if (aborts) {
      client.abort("gone");
    } else {
      server.resumeReceiving();
    }
    idle();

    assertThat(next.id()).isEqualTo(file.id());
    assertThat(serverEvents.log)
        .containsSubsequence("message file", "close file", "open next", "message next");
    assertThat(server.messagesDropped()).isZero();
  }

  @Test
  void theSessionsEndDeliversWhatWasAcknowledged() {
    openAndPause();
    file.send("a");
    idle();

    serverEvents.echo();
    client.abort("gone");
    idle();

    assertThat(serverEvents.log)
        .containsSubsequence("message file", "undelivered file", "close file", "close");
  }
}
