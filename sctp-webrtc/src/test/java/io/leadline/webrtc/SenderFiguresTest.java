package io.leadline.webrtc;

import static io.leadline.sctp.sim.Simulation.MS;
import static io.leadline.sctp.sim.Simulation.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.sctp.AssociationStats;
import io.leadline.sctp.SctpOptions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a session's stats tell a sender that adapts. */
class SenderFiguresTest extends ChannelFixture {
  private AssociationStats stats() {
    return client.stats().orElseThrow();
  }

  @Test
  void aBulkSenderLearnsTheLink() {
    DataChannel channel = open("file");
    simulation.forward.bitsPerSecond = 8_000_000;
    simulation.forward.loss = 0.02;
    for (int i = 0; i < 1000; i++) {
      channel.send(new byte[10_000]);
    }

    simulation.run(5 * SECOND);

    assertThat(stats().bandwidth()).isBetween(500_000L, 1_100_000L);
    assertThat(stats().minRtt().toMillis()).isBetween(50L, 55L);
    assertThat(stats().lossRate()).isBetween(0.005, 0.06);
    assertThat(stats().unsentWait().toMillis()).isBetween(4950L, 5000L);
  }

  @ParameterizedTest
  @ValueSource(ints = {100, 300})
  void theBandwidthFallsWithTheLinkThoughAFeedKeepsNoQueue(int rttMillis) {
    FeedRun feed = new FeedRun(1, 60, 1000, rttMillis, SctpOptions.defaults().congestion());
    feed.run(5);
    feed.link(0.25, 2000).run(8);

    double share =
        feed.client.stats().orElseThrow().bandwidth() * 8.0 / feed.simulation.forward.bitsPerSecond;
    assertThat(share).isBetween(0.6, 1.2);
  }

  @Test
  void theWaitIsOfTheOldestOnAnyChannelAndGrowsWhileNothingHappens() {
    simulation.options(options -> options.receiveWindow(5000));
    DataChannel first = open("first");
    DataChannel second = open("second");
    assertThat(stats().unsentWait()).isZero();
    server.pauseReceiving();
    for (int i = 0; i < 100; i++) {
      first.send(new byte[1000]);
    }
    simulation.run(SECOND);
    second.send("later");

    for (long waited = 1100; waited < 25_000; waited += 100) {
      simulation.run(100 * MS);
      assertThat(stats().unsentWait().toMillis()).isBetween(waited * 7 / 8, waited);
    }
    server.resumeReceiving();
    idle();

    assertThat(stats().unsentWait()).isZero();
  }
}
