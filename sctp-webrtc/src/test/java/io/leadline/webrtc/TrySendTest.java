package io.leadline.webrtc;

import static io.leadline.sctp.sim.Simulation.MS;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.dtls.DtlsRole;
import io.leadline.sctp.internal.host.MemoryBudget;
import io.leadline.webrtc.internal.channel.SessionParameters;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class TrySendTest extends ChannelFixture {
  private static final ChannelMessage BLOCK = ChannelMessage.wrap(new byte[10_000]);

  @Test
  void aFullChannelKeepsNothingAndSaysWhenItHasRoom() {
    DataChannel channel = open("chat");
    channel.setBufferMarks(1, 3);
    assertThat(Stream.of("a", "bc", "d").map(channel::trySend))
        .containsExactly(SendResult.ACCEPTED, SendResult.ACCEPTED, SendResult.FULL);
    idle();

    assertThat(clientEvents.log).containsOnlyOnce("low chat");
    assertThat(channel.trySend(new byte[] {'e'})).isEqualTo(SendResult.ACCEPTED);
    idle();
    assertThat(serverEvents.texts()).containsExactly("a", "bc", "e");
    assertThat(clientEvents.undelivered).isEmpty();
  }

  @Test
  void aSessionThatHasYetToOpenIsFullUntilItDoes() {
    DataChannel channel = client.openChannel("chat");
    assertThat(channel.trySend("early")).isEqualTo(SendResult.FULL);
    simulation.connect();
    idle();

    assertThat(clientEvents.log).startsWith("open").containsOnlyOnce("low chat");
    assertThat(serverEvents.messages).isEmpty();
  }

  @Test
  void aMessageAboveThePeersLimitLeavesTheChannelUsable() {
    client = host(simulation.client, new SessionParameters(DtlsRole.CLIENT, 9, 2, 1), clientEvents);
    DataChannel channel = open("chat");
    assertThat(channel.trySend("abc")).isEqualTo(SendResult.TOO_LARGE);
    assertThat(channel.trySend("ab")).isEqualTo(SendResult.ACCEPTED);
    idle();
    assertThat(serverEvents.texts()).containsExactly("ab");
  }

  @ParameterizedTest
  @ValueSource(strings = {"channel", "session", "abort", "kick"})
  void everyEndIsClosedAtOnceAndForGood(String how) {
    DataChannel channel = open("chat");
    switch (how) {
      case "channel" -> channel.close();
      case "session" -> client.close();
      case "abort" -> client.abort("no");
      default -> channel.kick("bye");
    }
    for (int step = 0; step < 200; step++) {
      assertThat(channel.trySend("late")).isEqualTo(SendResult.CLOSED);
      simulation.run(10 * MS);
    }
    assertThat(channel.closed()).isDone();
    assertThat(clientEvents.undelivered).isEmpty();
    assertThat(serverEvents.texts()).doesNotContain("late");
  }

  @Test
  void aSessionCancelledBeforeItOpensIsClosed() {
    DataChannel channel = client.openChannel("chat");
    client.close();
    assertThat(channel.trySend("late")).isEqualTo(SendResult.CLOSED);
  }

  /** There are more channels than the session has room for messages, and none reaches its mark. */
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void sendersThatWaitForTheEventAllFinishWithinTheSessionsLimit(boolean memoryIsShort) {
    int limit = 100_000;
    if (memoryIsShort) {
      simulation.client.memory = new MemoryBudget(4L * limit, null);
    } else {
      simulation.client.options(
          options ->
              options
                  .sendBufferLowMark(limit / 2)
                  .sendBufferHighMark(limit)
                  .sendBufferLimit(limit));
    }
    simulation.connect();
    Map<DataChannel, Integer> left = new HashMap<>();
    Consumer<DataChannel> fill =
        channel -> {
          while (left.get(channel) > 0 && channel.trySend(BLOCK) == SendResult.ACCEPTED) {
            left.merge(channel, -1, Integer::sum);
            assertThat(simulation.client.buffered()).isLessThan(limit + BLOCK.size());
          }
        };
    clientEvents.then =
        new Events() {
          @Override
          public void onBufferedAmountLow(DataChannel channel) {
            fill.accept(channel);
          }
        };
    for (int i = 0; i < 30; i++) {
      left.put(client.openChannel(""), 10);
    }
    client.channels().forEach(fill);

    until(() -> serverEvents.messages.size() == 300);
    assertThat(clientEvents.reason).isNull();
  }
}
