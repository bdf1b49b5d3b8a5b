package io.leadline.webrtc;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

class DrainTest extends ServerFixture {
  @Test
  void offersAreRefusedWhileSessionsGoOnAndRestartUntilTheLastHasLeft() throws Exception {
    start();
    WebRtcSession open = connect();
    open.opened().get();
    WebRtcSession late = clients.offer(heard);
    WebRtcSession answered = server.answer(late.offer(), new Events().echo());
    assertThat(server.isDraining()).isFalse();

    CompletableFuture<List<String>> drained =
        server.drain().thenApply(none -> List.copyOf(served.log));
    assertThat(server.isDraining()).isTrue();
    assertThatIllegalStateException().isThrownBy(this::connect).withMessageContaining("draining");
    assertThat(server.stats().sessionsRefused()).isOne();

    late.acceptAnswer(answered.answer());
    assertEchoes(late, "answered in time");
    late.close().get();
    answered.closed().get();
    open.acceptAnswer(server.sessions().get(0).answer(open.restartIce()));
    assertEchoes(open, "restarted");
    assertThat(drained).isNotDone();

    open.close();
    assertThat(drained.get()).endsWith("close");
    assertThat(server.drain()).isCompleted();
  }

  @Test
  void closingTheServerEndsTheWait() throws Exception {
    start();
    connect();
    CompletableFuture<Void> drained = server.drain();
    server.close();
    drained.get();
    assertThat(served.log).endsWith("close");
  }
}
