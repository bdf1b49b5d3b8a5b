package io.leadline.webrtc;

import static io.leadline.sctp.sim.Simulation.MS;
import static io.leadline.sctp.sim.Simulation.SECOND;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import io.leadline.sctp.CloseReason;
import io.leadline.sctp.Message;
import io.leadline.sctp.internal.packet.ChunkType;
import io.leadline.sctp.sim.Packet;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** When the peer hears of a close, on virtual time. */
class CloseDelayTest extends ChannelFixture {
  private static final ChannelOptions NEGOTIATED = ChannelOptions.builder().negotiatedId(1).build();

  /** Runs until the server's message has arrived, and returns how much later its close leaves. */
  private long closeFollowsMessageBy(int chunkType) {
    List<Packet> packets = simulation.backward.record();
    until(() -> !clientEvents.messages.isEmpty());
    long arrival = simulation.now();
    idle();
    return packets.stream().filter(each -> each.has(chunkType)).findFirst().orElseThrow().sentAt()
        - arrival;
  }

  @ParameterizedTest
  @ValueSource(strings = {"ours", "theirs", "negotiated"})
  void thePeerHasANewChannelForHalfASecondBeforeItsReset(String kind) {
    simulation.connect();
    DataChannel channel;
    if (kind.equals("ours")) {
      channel = server.openChannel(kind);
    } else if (kind.equals("theirs")) {
      client.openChannel(kind);
      until(() -> !serverEvents.channels.isEmpty());
      channel = serverEvents.channels.get(0);
    } else {
      client.openChannel(kind, NEGOTIATED);
      channel = server.openChannel(kind, NEGOTIATED);
    }
    channel.send("x");
    channel.close();

    assertThat(channel.isOpen()).isFalse();
    assertThat(closeFollowsMessageBy(ChunkType.RE_CONFIG)).isBetween(500 * MS, SECOND);
    assertThat(channel.closed()).isDone();
  }

  @Test
  void aReplyLeadsTheResetByLess() {
    serverEvents.then =
        (channel, message) -> {
          channel.send("reply");
          channel.close();
        };
    open("chat").send("request");

    assertThat(closeFollowsMessageBy(ChunkType.RE_CONFIG)).isBetween(200 * MS, 499 * MS);
  }

  @Test
  void anOutageDoesNotUseTheDelayUp() {
    simulation.connect();
    DataChannel channel = server.openChannel("chat");
    channel.send("x");
    channel.close();
    simulation.backward.filter = packet -> true;
    simulation.run(5 * SECOND);
    simulation.backward.filter = packet -> false;

    assertThat(closeFollowsMessageBy(ChunkType.RE_CONFIG)).isGreaterThanOrEqualTo(500 * MS);
  }

  @Test
  void aSessionsShutdownWaitsLikewiseAndTakesNoMoreMeanwhile() {
    simulation.connect();
    DataChannel channel = server.openChannel("chat");
    channel.send("x");
    server.close();

    assertThat(server.isOpen()).isFalse();
    assertThat(channel.send("late")).isFalse();
    assertThat(closeFollowsMessageBy(ChunkType.SHUTDOWN)).isBetween(500 * MS, SECOND);
    assertThat(clientEvents.texts()).containsExactly("x");
    assertThat(serverEvents.undelivered).map(ChannelMessage::text).containsExactly("late");
    assertThat(serverEvents.reason.undeliveredMessages()).isOne();
    assertThat(serverEvents.reason.kind()).isEqualTo(CloseReason.Kind.SHUTDOWN);
  }

  @Test
  void thePeersResetIsAnsweredWithoutDelay() {
    DataChannel channel = open("chat");
    channel.close();
    until(() -> !simulation.server.resets.isEmpty());
    long reset = simulation.now();
    until(channel.closed()::isDone);

    assertThat(simulation.now() - reset).isLessThan(200 * MS);
  }

  @Test
  void aChannelThatThePeerMisusesIsResetWithoutDelay() {
    server.openChannel("chat", NEGOTIATED);
    connectBareClient();
    simulation.client.send(Message.of("x").withStream(1).withPpid(54));
    simulation.run(199 * MS);

    assertThat(simulation.client.resets).containsExactly(List.of(1));
  }

  @Test
  void aChannelClosesThoughThePeerNeitherAcknowledgesNorResetsIt() {
    connectBareClient();
    DataChannel channel = server.openChannel("chat");
    channel.send("x");
    channel.close();
    simulation.run(3 * SECOND);
    assertThat(simulation.client.received).extracting(Message::ppid).containsExactly(50, 51);
    assertThat(simulation.client.resets).containsExactly(List.of(1));

    simulation.runUntil(channel.closed()::isDone, 60 * SECOND);
    assertThatIllegalStateException().isThrownBy(() -> server.openChannel("", NEGOTIATED));

    simulation.client.request(a -> a.resetStreams(1));
    idle();
    assertThat(server.openChannel("", NEGOTIATED).id()).isOne();
  }

  @Test
  void aNewChannelAvoidsTheIdOfOneThatAPausedPeerStillHas() {
    DataChannel stale = client.openChannel("old", NEGOTIATED);
    DataChannel closing = server.openChannel("old", NEGOTIATED);
    simulation.connect();
    client.pauseReceiving();
    until(closing.close()::isDone);
    DataChannel fresh = server.openChannel("new");
    stale.send("for the old channel");
    client.resumeReceiving();
    idle();

    assertThat(fresh.id()).isNotEqualTo(stale.id());
    assertThat(fresh.isOpen()).isTrue();
    assertThat(serverEvents.messages).isEmpty();
  }

  @Test
  void aPausedSessionGetsTheMessagesOfAChannelThatItHasClosed() {
    client.openChannel("chat", NEGOTIATED);
    DataChannel channel = server.openChannel("chat", NEGOTIATED);
    simulation.connect();
    server.pauseReceiving();
    client.channels().get(0).send("held");
    channel.close();
    simulation.run(60 * SECOND);
    server.resumeReceiving();
    idle();

    assertThat(serverEvents.log).endsWith("message chat", "close chat");
  }

  @Test
  void aSessionShutsDownThoughThePeerNeverAcknowledgesItsChannel() {
    connectBareClient();
    server.openChannel("chat").send("x");
    simulation.runUntil(server.close()::isDone, 5 * SECOND);

    assertThat(serverEvents.reason.isGraceful()).isTrue();
  }
}
