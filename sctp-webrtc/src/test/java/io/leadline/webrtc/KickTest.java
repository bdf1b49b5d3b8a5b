package io.leadline.webrtc;

import static io.leadline.sctp.sim.Simulation.MS;
import static io.leadline.sctp.sim.Simulation.SECOND;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.leadline.dtls.DtlsRole;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.CloseReason.Kind;
import io.leadline.sctp.SctpException;
import io.leadline.webrtc.internal.channel.SessionParameters;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The client kicks the server. */
class KickTest extends ChannelFixture {
  private void fill(DataChannel channel) {
    while (channel.trySend(new byte[10_000]) == SendResult.ACCEPTED) {
      simulation.run(MS / 10);
    }
  }

  @Test
  void theLastMessageComesLastAndWellBeforeTheShutdown() {
    DataChannel other = open("other");
    DataChannel channel = open("chat");
    other.send(new byte[100_000]);
    CompletableFuture<CloseReason> closed = channel.kick("bye");
    channel.kick("again");
    channel.close();
    client.close();
    until(() -> serverEvents.messages.size() == 2);
    simulation.run(500 * MS);
    assertThat(server.isOpen()).isTrue();
    until(closed::isDone);

    assertThat(serverEvents.texts()).hasSize(2).endsWith("bye");
    assertThat(closed.join().isGraceful()).isTrue();
  }

  @Test
  void aStreamWhoseMessagesItDiscardsHasNoCleanEnd() {
    DataChannel channel = open("file");
    BlockingChannel reader = BlockingChannel.of(channel);
    client.pauseReceiving();
    serverEvents.channels.get(0).send("discarded");
    serverEvents.channels.get(0).close();
    idle();
    until(channel.kick("bye")::isDone);

    assertThatThrownBy(() -> reader.receive(Duration.ZERO)).isInstanceOf(SctpException.class);
  }

  @Test
  void itIsReliableOnAChannelThatIsNot() {
    DataChannel channel = open("game", ChannelOptions.builder().maxRetransmissions(0));
    idle();
    simulation.forward.dropNext(1, packet -> packet.hasData());
    until(channel.kick("bye")::isDone);
    assertThat(serverEvents.texts()).containsExactly("bye");
  }

  @Test
  void nothingMoreIsHeardOfTheMemberEvenFromTheSamePacket() {
    open("chat");
    clientEvents.then = (channel, message) -> channel.kick("bye");
    serverEvents.channels.get(0).send("rude");
    serverEvents.channels.get(0).send("ruder");
    simulation.run(MS);
    server.openChannel("another").send("rudest");
    idle();

    assertThat(clientEvents.log)
        .containsExactly("open", "open chat", "message chat", "close chat", "close");
    assertThat(serverEvents.texts()).containsExactly("bye");
  }

  @Test
  void aPausedSessionWithAFullWindowStillEndsGracefully() {
    DataChannel channel = open("chat");
    client.pauseReceiving();
    fill(serverEvents.channels.get(0));
    idle();
    fill(serverEvents.channels.get(0));
    channel.kick("bye");
    client.pauseReceiving();
    idle();

    assertThat(clientEvents.reason.isGraceful()).isTrue();
    assertThat(clientEvents.messages).isEmpty();
    assertThat(serverEvents.texts()).containsExactly("bye");
  }

  @Test
  void aSlowMemberLosesItsBacklogAndGetsTheLastMessage() {
    simulation.forward.bitsPerSecond = 1_000_000;
    DataChannel channel = open("chat");
    fill(channel);
    simulation.runUntil(channel.kick("bye")::isDone, 5 * SECOND);

    assertThat(serverEvents.texts()).endsWith("bye");
    assertThat(clientEvents.undelivered).isNotEmpty().noneMatch(ChannelMessage::isText);
    assertThat(clientEvents.reason.kind()).isEqualTo(Kind.SHUTDOWN);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aMemberThatTakesNothingIsGoneAtTheDeadline(boolean silent) {
    DataChannel channel = open("chat");
    server.pauseReceiving();
    simulation.backward.filter = packet -> silent;
    for (int i = 0; i < 3; i++) {
      fill(channel);
      simulation.run(SECOND);
    }
    ByteBuf pooled = Unpooled.copiedBuffer("bye", StandardCharsets.UTF_8);
    channel.kick(ChannelMessage.wrap(pooled).asText(), Duration.ofSeconds(2));
    assertThat(pooled.release()).isTrue();
    simulation.run(2001 * MS);

    assertThat(clientEvents.reason.kind()).isEqualTo(Kind.CLOSE_TIMEOUT);
    assertThat(clientEvents.undelivered)
        .filteredOn(ChannelMessage::isText)
        .map(ChannelMessage::text)
        .containsExactly("bye");
  }

  @Test
  void aTinyMessageLimitDoesNotSaveAMember() {
    client = host(simulation.client, new SessionParameters(DtlsRole.CLIENT, 9, 1, 1), clientEvents);
    until(open("chat").kick("bye")::isDone);

    assertThat(clientEvents.log).endsWith("undelivered chat", "close chat", "close");
    assertThat(clientEvents.reason.undeliveredMessages()).isOne();
  }

  @Test
  void aChannelThatHasClosedStillEndsItsSession() {
    DataChannel channel = open("chat");
    until(channel.close()::isDone);
    until(channel.kick("bye")::isDone);

    assertThat(clientEvents.log).endsWith("close chat", "close").doesNotContain("undelivered chat");
    assertThat(clientEvents.reason.isGraceful()).isFalse();
  }

  @Test
  void aCloseThatIsUnderWayGetsTheDeadline() {
    DataChannel channel = open("chat");
    simulation.backward.filter = packet -> true;
    client.close();
    simulation.runUntil(channel.kick("bye")::isDone, 5001 * MS);
    assertThat(clientEvents.reason.kind()).isEqualTo(Kind.CLOSE_TIMEOUT);
  }

  @Test
  void aKickBeforeTheSessionOpensHandsItsMessageBack() {
    CompletableFuture<CloseReason> closed = client.openChannel("chat").kick("bye");
    simulation.client.connect();
    until(closed::isDone);

    assertThat(clientEvents.log).containsExactly("undelivered chat", "close chat", "close");
    assertThat(closed.join().undeliveredMessages()).isOne();
  }

  @Test
  void aKickAfterTheEndChangesNothing() {
    DataChannel channel = open("chat");
    until(client.close()::isDone);
    assertThat(channel.kick("bye").getNow(null).isGraceful()).isTrue();
    idle();
    assertThat(clientEvents.undelivered).isEmpty();
  }
}
