package io.leadline.pmtud;

import static io.leadline.pmtud.SimulatedPath.IPV4;
import static io.leadline.pmtud.SimulatedPath.IPV6;
import static io.leadline.pmtud.SimulatedPath.RTT;
import static io.leadline.pmtud.SimulatedPath.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.pmtud.PathMtuEvent.Kind;
import java.time.Duration;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A path that shrinks is noticed; one that only loses packets is not (RFC 8899, section 4.3). */
class BlackHoleTest {
  @ParameterizedTest
  @CsvSource({"false, 1500, 1260", "false, 9000, 1400", "true, 1500, 1280", "false, 1500, 1124"})
  void findsTheNewSizeOfAPathThatShrinksUnderData(boolean ipv6, int before, int after) {
    SimulatedPath path = new SimulatedPath((ipv6 ? IPV6 : IPV4).withInterfaceMtu(before), before);
    path.settle().transfer(SECOND).mtu = after;
    PathMtuStatus status = path.transfer(10 * SECOND).status();
    assertThat(status.pmtu()).isEqualTo(after);
    assertThat(status.blackHoles()).isEqualTo(1);
    assertThat(status.isSearching()).isFalse();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void noReaderSeesABlackHoleCountedBesideTheSizeThatFailed(boolean ptb) {
    SimulatedPath path = new SimulatedPath(IPV4, 1500).settle();
    path.mtu = 1400;
    if (ptb) {
      path.discovery.onPacketTooBig(1400, path.now);
    }
    assertThat(path.transfer(10 * SECOND).statuses)
        .filteredOn(status -> status.blackHoles() > 0)
        .isNotEmpty()
        .allMatch(status -> status.pmtu() <= 1400);
  }

  @Test
  void dataFallsBackWithinTwoRoundTripsWhileProbesDecide() {
    SimulatedPath path = new SimulatedPath(IPV4, 1500).settle();
    path.mtu = 1400;
    assertThat(path.transfer(2 * RTT).dataMtu()).isEqualTo(1228);
    assertThat(path.status().pmtu()).isEqualTo(1500);
    assertThat(path.status().blackHoles()).isZero();
  }

  @Test
  void dataFallsToTheFloorWhileProbesDecideIfBaseIsLostToo() {
    SimulatedPath path = new SimulatedPath(IPV4, 1500).settle();
    path.mtu = 1124;
    assertThat(path.transfer(4 * RTT).dataMtu()).isEqualTo(576);
  }

  @Test
  void aStallOnAGoodPathCostsOneProbe() {
    SimulatedPath path = new SimulatedPath(IPV4, 1500).settle();
    path.discovery.onStall(1472, path.now);
    assertThat(path.dataMtu()).isEqualTo(1228);
    assertThat(path.run(RTT).dataMtu()).isEqualTo(1500);
    assertThat(path.run(10 * SECOND).events)
        .extracting(PathMtuEvent::kind)
        .containsExactly(
            Kind.BLACK_HOLE_SUSPECTED, Kind.PROBE_SENT, Kind.PROBE_ACKED, Kind.SUSPICION_CLEARED);
  }

  @Test
  void lostSmallPacketsAreNoEvidence() {
    SimulatedPath path = new SimulatedPath(IPV4, 1500).settle();
    for (int i = 0; i < 10; i++) {
      path.discovery.onPacketLost(1200, path.run(RTT).now, path.now);
    }
    path.discovery.onStall(1200, path.now);
    assertThat(path.events).isEmpty();
  }

  @Test
  void lossesAreForgivenIfALaterPacketAsLargeArrived() {
    SimulatedPath path = new SimulatedPath(IPV4, 1500).settle().run(SECOND);
    path.discovery.onPacketAcked(1472, path.now - RTT);
    for (int i = 1; i <= 10; i++) {
      path.discovery.onPacketLost(1472, path.now - RTT - i, path.now);
    }
    assertThat(path.events).isEmpty();
  }

  @Test
  void smallerPacketsThatArriveDoNotHideABlackHole() {
    SimulatedPath path = new SimulatedPath(IPV4, 1500).settle();
    for (int i = 0; i < 3; i++) {
      path.discovery.onPacketAcked(1300, path.run(RTT).now);
      path.discovery.onPacketLost(1472, path.now - 1, path.now);
    }
    assertThat(path.events(Kind.BLACK_HOLE_SUSPECTED)).hasSize(1);
  }

  @ParameterizedTest
  @ValueSource(doubles = {0.01, 0.05, 0.13})
  void fiveMinutesOfRandomLossAreNoBlackHole(double loss) {
    for (int seed = 0; seed < 5; seed++) {
      SimulatedPath path = new SimulatedPath(PathMtuOptions.defaults(), IPV4, 1400, seed).settle();
      path.loss = loss;
      assertThat(path.transfer(300 * SECOND).status().blackHoles()).isZero();
      assertThat(path.status().pmtu()).isEqualTo(1400);
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 5, 100})
  void anOutageIsNoBlackHole(int seconds) {
    SimulatedPath path = new SimulatedPath(IPV4, 1500).settle();
    path.loss = 1;
    path.transfer(seconds * SECOND).loss = 0;
    assertThat(path.transfer(3 * SECOND).dataMtu()).isEqualTo(1500);
    assertThat(path.status().blackHoles()).isZero();
  }

  @Test
  void noticesAPathThatShrinksUnderTheSearchItself() {
    SimulatedPath path = new SimulatedPath(IPV4, 1400).start();
    path.runUntil(() -> path.dataMtu() == 1400).mtu = 1300;
    assertThat(path.finishSearch().dataMtu()).isEqualTo(1300);
  }

  @Test
  void settlesOnTheTrueSizeAfterAnyHistory() {
    PathMtuOptions options = PathMtuOptions.builder().raiseInterval(Duration.ofSeconds(5)).build();
    for (int seed = 0; seed < 200; seed++) {
      SplittableRandom random = new SplittableRandom(seed);
      boolean ipv6 = random.nextBoolean();
      Encapsulation below = (ipv6 ? IPV6 : IPV4).withInterfaceMtu(2000);
      SimulatedPath path = new SimulatedPath(options, below, 1500, seed).start();
      for (int change = 0; change < 8; change++) {
        path.mtu = random.nextInt(ipv6 ? 1280 : 576, 2001);
        path.sendsPtb = random.nextBoolean();
        path.loss = random.nextInt(4) == 0 ? 1 : random.nextDouble(0.2);
        path.transfer(random.nextLong(3 * SECOND));
      }
      path.loss = 0;
      // Long enough for the hold that follows a size which has failed twice.
      assertThat(path.transfer(120 * SECOND).dataMtu())
          .as("seed %d", seed)
          .isEqualTo(path.mtu / 4 * 4);
    }
  }
}
