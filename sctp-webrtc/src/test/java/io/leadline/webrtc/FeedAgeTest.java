package io.leadline.webrtc;

import static io.leadline.sctp.sim.Simulation.MS;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.SctpOptions.Congestion;
import io.leadline.sctp.internal.packet.ChunkType;
import io.leadline.sctp.sim.Packet;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/** How old the updates of {@link DataChannel#sendLatest} are when they arrive, and how many do. */
class FeedAgeTest {
  private static final Congestion DEFAULT = SctpOptions.defaults().congestion();

  static List<Arguments> links() {
    List<Arguments> links = new ArrayList<>();
    for (int perSecond : List.of(20, 60, 120)) {
      for (int size : List.of(200, 1000)) {
        for (int rtt : List.of(10, 40, 100, 300)) {
          links.add(Arguments.of(perSecond, size, rtt, 2000));
          links.add(Arguments.of(perSecond, size, rtt, Math.max(50, rtt)));
        }
      }
    }
    return links;
  }

  private static long bound(FeedRun feed, int rttMillis) {
    return rttMillis * MS + 2 * feed.interval;
  }

  @ParameterizedTest
  @MethodSource("links")
  void atHalfTheRateNoneIsOlderThanARoundTripAndTwoUpdates(
      int perSecond, int size, int rtt, int queue) {
    FeedRun feed = new FeedRun(1, perSecond, size, rtt, DEFAULT);
    feed.link(0.5, queue).run(10);

    FeedRun.Result result = feed.run(12);

    assertThat(result.age(100)).isLessThanOrEqualTo(bound(feed, rtt));
    assertThat(result.share()).isGreaterThan(0.3);
  }

  @ParameterizedTest
  @EnumSource
  void thatHoldsUnderEveryControllerAndTheFeedRecoversWithTheLink(Congestion congestion) {
    FeedRun feed = new FeedRun(1, 60, 1000, 40, congestion);
    assertThat(feed.run(3).share()).isGreaterThan(0.98);

    feed.link(0.5, 2000).run(2);
    assertThat(feed.run(3).age(100)).isLessThanOrEqualTo(bound(feed, 40));

    feed.link(10, 2000).run(2);
    assertThat(feed.run(3).share()).isGreaterThan(0.98);
  }

  /**
   * For a round trip the sender cannot know. The link needs twice as long for what it sends
   * meanwhile, so the last of that waits for as many whole updates as a round trip holds.
   */
  @ParameterizedTest
  @CsvSource({
    "20, 10",
    "20, 40",
    "20, 300",
    "60, 10",
    "60, 100",
    "60, 300",
    "120, 10",
    "120, 40",
    "120, 100"
  })
  void aLinkThatSlowsCostsNoMoreThanTheTimeUntilThatCanBeKnown(int perSecond, int rtt) {
    FeedRun feed = new FeedRun(1, perSecond, 1000, rtt, DEFAULT);
    feed.run(4);
    long unaware = (rtt + 4) * MS / feed.interval * feed.interval;
    assertThat(feed.link(0.5, 2000).run(4).age(100))
        .isLessThanOrEqualTo(rtt * MS / 2 + 2 * feed.interval + unaware + MS);
  }

  /** The cumulative TSN is always some holes behind, so only gap blocks show what has arrived. */
  @Test
  void heavyLossOnALongPathIsNotTakenForAQueue() {
    FeedRun feed = new FeedRun(1, 120, 100, 200, DEFAULT);
    feed.run(2);
    feed.simulation.links(link -> link.loss = 0.1);

    assertThat(feed.run(10).share()).isGreaterThan(0.8);
  }

  @Test
  void theLossOfTwoInARowDoesNotStopASparseFeed() {
    FeedRun feed = new FeedRun(1, 20, 1000, 10, DEFAULT);
    feed.run(2);
    feed.simulation.forward.dropNext(2, packet -> packet.hasData());

    assertThat(feed.run(1).ages()).hasSizeGreaterThanOrEqualTo(16);
  }

  /** The congestion window can hold back the rest of an update that has begun to leave. */
  @ParameterizedTest
  @CsvSource({"20, 100", "60, 10", "60, 40", "60, 300", "120, 100"})
  void updatesOfSeveralPacketsAreUsuallyAsFresh(int perSecond, int rtt) {
    FeedRun feed = new FeedRun(1, perSecond, 8000, rtt, DEFAULT);
    feed.link(0.5, 2000).run(5);
    FeedRun.Result result = feed.run(12);
    assertThat(result.age(50)).isLessThanOrEqualTo(bound(feed, rtt));
    assertThat(result.age(100)).isLessThanOrEqualTo(2 * bound(feed, rtt));
  }

  static List<Arguments> sizes() {
    List<Arguments> sizes = new ArrayList<>();
    for (int size : List.of(52, 3000, 8000, 20_000)) {
      sizes.add(Arguments.of(20, size, 40));
      sizes.add(Arguments.of(20, size, 100));
      sizes.add(Arguments.of(60, size, 10));
      sizes.add(Arguments.of(60, size, 40));
      sizes.add(Arguments.of(60, size, 300));
      sizes.add(Arguments.of(120, size, 100));
    }
    return sizes;
  }

  @ParameterizedTest
  @MethodSource("sizes")
  void updatesOfAnySizeAreAsFresh(int perSecond, int size, int rtt) {
    for (Congestion congestion : List.of(DEFAULT, Congestion.CUBIC)) {
      FeedRun feed = new FeedRun(1, perSecond, size, rtt, congestion);
      feed.link(0.5, 2000).run(5);
      FeedRun.Result result = feed.run(12);
      assertThat(result.age(100)).as("%s", congestion).isLessThanOrEqualTo(bound(feed, rtt));
      assertThat(result.share()).as("%s", congestion).isGreaterThan(0.3);
    }
  }

  @ParameterizedTest
  @CsvSource({"20, 1000, 100", "60, 200, 40", "60, 200, 300", "20, 3000, 10", "60, 8000, 100"})
  void aPeerThatDelaysItsSacksGetsThemAsFreshAndRecovers(int perSecond, int size, int rtt) {
    FeedRun feed = new FeedRun(1, perSecond, size, rtt, DEFAULT).delayAcks();
    feed.link(0.5, 2000).run(5);
    FeedRun.Result result = feed.run(12);
    assertThat(result.age(100)).isLessThanOrEqualTo(bound(feed, rtt));
    assertThat(result.share()).isGreaterThan(0.25);
    feed.link(10, 2000).run(10);
    assertThat(feed.run(3).share()).isGreaterThan(0.98);
  }

  @ParameterizedTest
  @CsvSource({"20, 10", "60, 40", "60, 300"})
  void aWayThatHasGrownLongerCostsNeitherFreshnessNorUpdates(int perSecond, int rtt) {
    FeedRun feed = new FeedRun(1, perSecond, 1000, rtt, DEFAULT);
    feed.run(2);
    feed.simulation.links(link -> link.delay += 40 * MS);
    feed.run(2);
    FeedRun.Result fast = feed.run(2);
    feed.link(0.5, 2000).run(4);
    FeedRun.Result slow = feed.run(8);
    assertThat(fast.share()).isGreaterThan(0.98);
    assertThat(slow.age(100)).isLessThanOrEqualTo(bound(feed, rtt + 80));
    assertThat(slow.share()).isGreaterThan(0.4);
  }

  @Test
  void theMembersOfAGroupGetThemAsFresh() {
    FeedRun feed = new FeedRun(1, 60, 8000, 40, DEFAULT);
    ChannelGroup group = ChannelGroup.create(ChannelGroup.SlowMember.DISCONNECT);
    group.add(feed.channel);
    feed.send = group::broadcastLatest;
    feed.link(0.5, 2000).run(5);
    FeedRun.Result result = feed.run(6);
    assertThat(result.age(100)).isLessThanOrEqualTo(bound(feed, 40));
    assertThat(result.share()).isGreaterThan(0.4);
  }

  @Test
  void aPeerThatAnswersNoHeartbeatStillGetsThemFresh() {
    FeedRun feed = new FeedRun(1, 60, 1000, 40, DEFAULT);
    feed.simulation.backward.filter = packet -> packet.has(ChunkType.HEARTBEAT_ACK);
    feed.link(0.5, 2000).run(5);
    FeedRun.Result result = feed.run(6);
    assertThat(result.age(100)).isLessThanOrEqualTo(bound(feed, 40));
    assertThat(result.share()).isGreaterThan(0.3);
  }

  @Test
  void aLinkThatKeepsUpCarriesNoHeartbeatForTheFeed() {
    FeedRun feed = new FeedRun(1, 60, 1000, 40, DEFAULT);
    List<Packet> packets = feed.simulation.forward.record();
    assertThat(feed.run(5).share()).isGreaterThan(0.98);
    assertThat(packets).noneMatch(packet -> packet.has(ChunkType.HEARTBEAT));
  }

  @Test
  void theLastUpdateLeavesThoughTheLinkWasBusy() {
    for (int more = 0; more < 4; more++) {
      FeedRun feed = new FeedRun(1, 60, 1000, 20, DEFAULT);
      feed.link(0.25, 2000).run(5);
      for (int i = 0; i < more; i++) {
        feed.channel.sendLatest(feed.update());
        feed.simulation.run(feed.interval);
      }
      ChannelMessage last = feed.update();

      feed.channel.sendLatest(last);
      feed.simulation.run(400 * MS);

      assertThat(feed.serverEvents.messages)
          .last()
          .extracting(ChannelMessage::bytes)
          .isEqualTo(last.bytes());
    }
  }

  @Test
  void theGapsOfASparseFeedDoNotHoldItsLastUpdateBack() {
    for (int late = 1; late < 5; late++) {
      FeedRun feed = new FeedRun(1, 60, 100, 20, DEFAULT);
      feed.run(1);
      feed.simulation.links(link -> link.delay = 60 * MS);
      for (int i = 0; i < late; i++) {
        feed.channel.sendLatest(feed.update());
        feed.simulation.run(20_000 * MS);
      }
      feed.channel.sendLatest(feed.update());
      feed.simulation.run(feed.interval);
      ChannelMessage last = feed.update();
      feed.channel.sendLatest(last);
      feed.simulation.run(1000 * MS);
      assertThat(feed.serverEvents.messages)
          .last()
          .extracting(ChannelMessage::bytes)
          .isEqualTo(last.bytes());
    }
  }

  @ParameterizedTest
  @CsvSource({"0.02, 0, 0", "0, 30, 0", "0, 0, 65"})
  void lossBunchingAndALongerWayAreNotTakenForASlowLink(double loss, int bunching, int longer) {
    FeedRun feed = new FeedRun(1, 60, 1000, 20, DEFAULT);
    feed.run(2);
    feed.simulation.links(
        link -> {
          link.loss = loss;
          link.bunching = Math.max(1, bunching * MS);
          link.delay += longer * MS;
        });
    feed.run(15);

    assertThat(feed.run(10).share()).isGreaterThan(0.9);
  }
}
