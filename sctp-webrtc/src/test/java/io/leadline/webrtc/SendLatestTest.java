package io.leadline.webrtc;

import static io.leadline.sctp.sim.Simulation.MS;
import static io.leadline.sctp.sim.Simulation.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.sctp.internal.host.MemoryBudget;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** What replaces what. {@link FeedAgeTest} has how old the updates are that arrive. */
class SendLatestTest extends ChannelFixture {
  private static void sendLatest(DataChannel channel, String... texts) {
    for (String text : texts) {
      assertThat(channel.sendLatest(ChannelMessage.of(text))).isEqualTo(SendResult.ACCEPTED);
    }
  }

  private int firstReceived() {
    return Integer.parseInt(serverEvents.texts().get(0).strip());
  }

  @Test
  void theNewestReplacesThoseThatHaveNotLeft() {
    DataChannel channel = open("state");

    sendLatest(channel, "a", "b", "c");
    idle();

    assertThat(serverEvents.texts()).containsExactly("c");
    assertThat(clientEvents.undelivered)
        .extracting(ChannelMessage::text)
        .containsExactlyInAnyOrder("a", "b");
    assertThat(channel.bufferedAmount()).isZero();
  }

  @Test
  void otherMessagesAreNotReplacedAndKeepTheirOrder() {
    DataChannel channel = open("state");

    channel.send("first");
    sendLatest(channel, "a", "b");
    channel.send("last");
    idle();

    assertThat(serverEvents.texts()).containsExactly("first", "b", "last");
  }

  @Test
  void oneThatHasBegunToLeaveIsFinished() {
    DataChannel channel = open("state");
    simulation.forward.bitsPerSecond = 1_000_000;
    sendLatest(channel, "a".repeat(100_000));
    simulation.run(10 * MS);

    sendLatest(channel, "b", "c");
    idle();

    assertThat(serverEvents.messages).extracting(ChannelMessage::size).containsExactly(100_000, 1);
  }

  @Test
  void anOutageLeavesNoBacklog() {
    MemoryBudget memory = new MemoryBudget(64 << 20, null);
    simulation.client.memory = memory;
    DataChannel channel = open("state", ChannelOptions.builder().maxRetransmissions(0));
    simulation.forward.cutFor(10 * SECOND);
    for (int i = 0; i < 1200; i++) {
      sendLatest(channel, i + " ".repeat(1000));
      simulation.run(10 * MS);
      assertThat(channel.bufferedAmount()).isLessThan(2100);
      assertThat(memory.held()).isLessThan(100_000);
    }

    assertThat(firstReceived()).isGreaterThan(995);
  }

  @Test
  void aCloseSendsTheLastUpdateFirst() {
    for (boolean ofSession : List.of(false, true)) {
      reset();
      DataChannel channel = open("state");
      sendLatest(channel, "a", "b");

      until((ofSession ? client.close() : channel.close())::isDone);

      assertThat(serverEvents.texts()).containsExactly("b");
    }
  }

  @Test
  void anAbortHandsBackAndReleasesEach() {
    DataChannel channel = open("state");
    ByteBuf buffer = Unpooled.buffer().writeInt(1);
    for (int i = 0; i < 3; i++) {
      channel.sendLatest(ChannelMessage.wrap(buffer));
    }

    client.abort("enough");
    idle();

    assertThat(clientEvents.undelivered).hasSize(3);
    assertThat(buffer.release()).isTrue();
  }

  @Test
  void itSaysWhyItTakesNone() {
    DataChannel channel = client.openChannel("state");
    assertThat(channel.sendLatest(ChannelMessage.of("a"))).isEqualTo(SendResult.FULL);
    simulation.connect();
    channel.close();
    assertThat(channel.sendLatest(ChannelMessage.of("a"))).isEqualTo(SendResult.CLOSED);
  }

  @ParameterizedTest
  @EnumSource
  void aStalledMemberOfAGroupStaysAndGetsTheNewest(ChannelGroup.SlowMember policy) {
    ChannelGroup group = ChannelGroup.create(policy);
    DataChannel member = open("member", ChannelOptions.builder().maxRetransmissions(0));
    DataChannel author = open("author");
    member.setBufferMarks(0, 1);
    group.add(member);
    group.add(author);
    simulation.forward.cutFor(8 * SECOND);
    for (int i = 0; i < 1000; i++) {
      assertThat(group.broadcastLatest(ChannelMessage.of(i + " ".repeat(1000)), author)).isOne();
      simulation.run(10 * MS);
    }

    assertThat(firstReceived()).isGreaterThan(795);
    assertThat(serverEvents.log).doesNotContain("message author");
  }
}
