package io.leadline.webrtc;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.sctp.CloseReason;
import io.leadline.sctp.CloseReason.Kind;
import java.io.IOException;
import java.net.InetAddress;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A backend's shutdown, with its sessions in every state, on loopback. */
class EndpointShutdownTest {
  private static final Duration LONG = Duration.ofHours(1);

  private final WebRtcEndpoint clients = WebRtcEndpoint.open(loopback().build());
  private WebRtcEndpoint backend;

  EndpointShutdownTest() throws IOException {}

  @AfterEach
  void closeAll() {
    clients.close();
    backend.close();
  }

  private static WebRtcOptions.Builder loopback() {
    return WebRtcOptions.builder().bindAddress(InetAddress.getLoopbackAddress());
  }

  /** No loops stands for an endpoint with a socket for each session. */
  private void openBackend(int loops) throws IOException {
    backend =
        loops == 0
            ? WebRtcEndpoint.open(loopback().build())
            : WebRtcServer.open(loopback().loops(loops).build());
  }

  private final class Member {
    final Events heard = new Events();
    final Events events = new Events();
    final WebRtcSession client = clients.offer(heard);
    final DataChannel channel;

    Member() throws Exception {
      WebRtcSession served = backend.answer(client.offer(), events);
      client.acceptAnswer(served.answer());
      served.opened().get(20, SECONDS);
      client.opened().get(20, SECONDS);
      channel = served.openChannel("chat");
    }

    /** Stops reading, and is sent more than its window. */
    void stall() {
      client.pauseReceiving();
      ChannelMessage message = ChannelMessage.wrap(new byte[100_000]);
      for (int i = 0; i < 200; i++) {
        channel.send(message);
      }
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 2})
  void itDeliversEverythingAndEndsAfterTheLastEvent(int loops) throws Exception {
    openBackend(loops);
    List<Member> members = List.of(new Member(), new Member(), new Member());
    Events neverConnects = new Events();
    backend.answer(Offers.MINIMAL, neverConnects);
    ChannelGroup room = ChannelGroup.create(ChannelGroup.SlowMember.DISCONNECT);
    members.forEach(member -> room.add(member.channel));
    for (int i = 0; i < 100; i++) {
      room.broadcast(ChannelMessage.wrap(new byte[5000]));
    }
    members.get(0).channel.kick(ChannelMessage.of("bye"), LONG);
    CompletableFuture<Void> done = backend.shutdown(LONG);
    assertThat(room.broadcast("too late")).isZero();
    done.get(20, SECONDS);

    for (Member member : members) {
      assertThat(member.events.reason.isGraceful()).isTrue();
      assertThat(member.client.closed().get(20, SECONDS).isGraceful()).isTrue();
    }
    assertThat(members).map(member -> member.heard.messages.size()).containsExactly(101, 100, 100);
    assertThat(neverConnects.log).containsExactly("close");
    WebRtcStats stats = backend.stats();
    assertThat(stats.ordinaryCloses(Kind.SHUTDOWN)).isEqualTo(3);
    assertThat(stats.closes(Kind.SHUTDOWN)).isEqualTo(3);
    assertThat(stats.closes(Kind.LOCAL_ABORT)).isOne();
    assertThat(stats.memoryHeld()).isZero();
    assertThat(backend.shutdown(Duration.ZERO)).isCompleted();
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 2})
  void aStalledMemberHoldsUpNoOtherAndTheEarliestDeadlineEndsIt(int loops) throws Exception {
    openBackend(loops);
    Member stalled = new Member();
    Member healthy = new Member();
    stalled.stall();
    CompletableFuture<Void> done = backend.shutdown(LONG);
    assertThat(healthy.client.closed().get(20, SECONDS).isGraceful()).isTrue();
    assertThat(done).isNotDone();
    backend.shutdown(Duration.ofMillis(10)).get(20, SECONDS);

    done.get(20, SECONDS);
    assertThat(stalled.events.reason.kind()).isEqualTo(Kind.LOCAL_ABORT);
    assertThat(stalled.events.undelivered)
        .isNotEmpty()
        .hasSize(stalled.events.reason.undeliveredMessages());
    stalled.client.resumeReceiving();
    CloseReason seen = stalled.client.closed().get(20, SECONDS);
    assertThat(seen.kind()).isEqualTo(Kind.PEER_ABORT);
    assertThat(seen.isOrdinary()).isFalse();
    assertThat(stalled.heard.messages.size() + stalled.events.undelivered.size())
        .isGreaterThanOrEqualTo(200);
  }

  @Test
  void aCallbackMayAskForIt() throws Exception {
    openBackend(2);
    Member member = new Member();
    CompletableFuture<CompletableFuture<Void>> asked = new CompletableFuture<>();
    member.events.then =
        (channel, message) -> {
          channel.send("stopping");
          asked.complete(backend.shutdown(LONG));
        };
    member.client.openChannel("admin").send("stop");
    asked.get(20, SECONDS).get(20, SECONDS);

    assertThat(member.client.closed().get(20, SECONDS).isGraceful()).isTrue();
    assertThat(member.heard.texts()).containsExactly("stopping");
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 2})
  void withoutSessionsItDoesNotWait(int loops) throws Exception {
    openBackend(loops);
    assertThat(backend.shutdown(LONG)).succeedsWithin(20, SECONDS);
  }
}
