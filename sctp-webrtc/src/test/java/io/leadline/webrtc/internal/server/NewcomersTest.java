package io.leadline.webrtc.internal.server;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.sctp.internal.datagram.PacketFacts;
import io.leadline.sctp.internal.datagram.Route;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class NewcomersTest {
  private final List<Integer> served = new ArrayList<>();
  private final Newcomers newcomers = new Newcomers(this::serve, () -> {});
  private final ByteBuffer lent = ByteBuffer.allocate(1200);

  @AfterEach
  void close() {
    newcomers.close();
  }

  private void serve(ByteBuffer datagram, PacketFacts facts) {
    assertThat(datagram.getInt(0)).isEqualTo(facts.route.remotePort);
    served.add(facts.route.remotePort);
  }

  private void arrive(int port, long now) {
    PacketFacts facts =
        new PacketFacts(Route.to(new InetSocketAddress(InetAddress.getLoopbackAddress(), port)));
    if (!newcomers.takes(lent.clear().putInt(0, port), facts, now)) {
      serve(lent, facts);
    }
  }

  @Test
  void aFewPeersNeverWaitHoweverMuchTheySend() {
    for (int poll = 1; poll <= 10; poll++) {
      for (int i = 0; i < 50 * Newcomers.PER_ROUND; i++) {
        arrive(1 + i / 50, poll);
      }
    }
    assertThat(served).hasSize(500 * Newcomers.PER_ROUND);
    assertThat(newcomers.deadline()).isEqualTo(Long.MAX_VALUE);
  }

  @Test
  void aCrowdIsServedInOrderAndAFewInEachRound() {
    IntStream.rangeClosed(1, 100).forEach(port -> arrive(port, 1));
    arrive(101, 2);
    for (int rounds = 1; newcomers.deadline() == 0; rounds++) {
      assertThat(served).hasSize(rounds * Newcomers.PER_ROUND);
      newcomers.advance(3);
    }
    assertThat(served).isEqualTo(IntStream.rangeClosed(1, 101).boxed().toList());
  }

  @Test
  void aFullRoomServesTheOldestAndLosesNothing() {
    IntStream.rangeClosed(1, 5000).forEach(port -> arrive(port, 1));
    assertThat(served).hasSizeBetween(2000, 4990);
    while (newcomers.deadline() == 0) {
      newcomers.advance(2);
    }
    assertThat(served).isEqualTo(IntStream.rangeClosed(1, 5000).boxed().toList());
  }
}
