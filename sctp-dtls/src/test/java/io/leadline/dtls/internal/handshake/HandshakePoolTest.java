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
    assertThat(pool.submit(release::join, 1)).isTrue();
    assertThat(pool.submit(withdrawn, 1)).isTrue();
    assertThat(pool.submit(() -> ran.add("queued"), 1)).isTrue();
    assertThat(pool.submit(() -> ran.add("refused"), 1)).isFalse();
    pool.withdraw(withdrawn);
    assertThat(ran).isEmpty();

    release.complete(null);
    assertThat(ran.take()).isEqualTo("queued");
  }

  @Test
  void oneAddressThatStallsItsHandshakesLeavesThreadsForAnother() throws Exception {
    HandshakePool pool = new HandshakePool(4, 4);
    CompletableFuture<Void> release = new CompletableFuture<>();
    int taken = 0;
    while (pool.submit(release::join, 1)) {
      taken++;
    }
    CompletableFuture<Void> ran = new CompletableFuture<>();
    assertThat(pool.submit(() -> ran.complete(null), 2)).isTrue();

    ran.get();
    assertThat(taken).as("three run and three wait").isEqualTo(6);
    release.complete(null);
  }
}
