package io.leadline.dtls.internal.handshake;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;

class HandshakeOrderTest {
  @Test
  void aNewHandshakeNeedNotWaitForABurstAndTheBurstIsNotStarved() throws InterruptedException {
    HandshakePool.BothEnds queue = new HandshakePool.BothEnds();
    List<String> served = new ArrayList<>();
    for (int i = 0; i < 100; i++) {
      queue.add(() -> served.add("old"));
    }
    for (int i = 0; i < 100; i++) {
      queue.add(() -> served.add("new"));
      queue.poll(0, TimeUnit.SECONDS).run();
      queue.poll(0, TimeUnit.SECONDS).run();
      assertThat(served.subList(2 * i, 2 * i + 2)).containsExactlyInAnyOrder("old", "new");
    }
  }
}
