package io.leadline.dtls.internal.handshake;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import org.junit.jupiter.api.Test;

class HandshakePoolTest {
  @Test
  void queuesPastItsThreadsAndRefusesPastItsQueue() throws Exception {
    HandshakePool pool = new HandshakePool(1, 2);
    CompletableFuture<Void> release = new CompletableFuture<>();
    BlockingQueue<String> ran = new LinkedBlockingQueue<>();
    Runnable withdrawn = () -> ran.add("withdrawn");
    assertThat(pool.submit(release::join)).isTrue();
    assertThat(pool.submit(withdrawn)).isTrue();
    assertThat(pool.submit(() -> ran.add("queued"))).isTrue();
    assertThat(pool.submit(() -> ran.add("refused"))).isFalse();
    pool.withdraw(withdrawn);
    assertThat(ran).isEmpty();

    release.complete(null);
    assertThat(ran.take()).isEqualTo("queued");
  }
}
