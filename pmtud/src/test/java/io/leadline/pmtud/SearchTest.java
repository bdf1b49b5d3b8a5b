package io.leadline.pmtud;

import static io.leadline.pmtud.PathMtuState.ERROR;
import static io.leadline.pmtud.PathMtuState.SEARCH_COMPLETE;
import static io.leadline.pmtud.SimulatedPath.IPV4;
import static io.leadline.pmtud.SimulatedPath.IPV6;
import static io.leadline.pmtud.SimulatedPath.RTT;
import static io.leadline.pmtud.SimulatedPath.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Which sizes are probed, in what order, and how soon the right one is found. */
class SearchTest {
  @Test
  void anEthernetPathTakesTwoProbes() {
    assertThat(search(IPV4, 1500).probes()).containsExactly(1228, 1500);
    assertThat(search(IPV6, 1500).probes()).containsExactly(1280, 1500);
  }

  @Test
  void aJumboPathTakesThree() {
    assertThat(search(IPV4.withInterfaceMtu(9000), 9000).probes())
        .containsExactly(1228, 1500, 9000);
  }

  @Test
  void theDefaultCeilingCapsALargeInterface() {
    assertThat(search(IPV6.withInterfaceMtu(65_536), 65_536).probes())
        .containsExactly(1280, 1500, 9216);
  }

  @Test
  void bisectsThenTriesTheNextSizeUpInTurnsWithTheKnownOne() {
    assertThat(search(IPV4, 1400).probes())
        .containsExactly(
            1228, 1500, 1400, 1448, 1420, 1408, 1404, 1404, 1400, 1404, 1400, 1404, 1400);
  }

  @Test
  void bisectsBelowBaseInTheErrorState() {
    assertThat(search(IPV4, 1124).probes())
        .containsExactly(
            1228, 576, 1228, 576, 1228, 576, 900, 1064, 1144, 1104, 1124, 1132, 1128, 1128, 1124,
            1128, 1124, 1128, 1124);
  }

  @Test
  void neverProbesAboveTheCeiling() {
    PathMtuOptions options = PathMtuOptions.builder().ceiling(1350).build();
    SimulatedPath path = new SimulatedPath(options, IPV4, 1500, 1).start().finishSearch();
    assertThat(path.probes()).containsExactly(1228, 1348);
  }

  static Stream<Encapsulation> encapsulations() {
    return Stream.of(
        IPV4, IPV6, IPV4.plusOverhead(37), IPV6.plusOverhead(37), Encapsulation.udpOverIpv4());
  }

  @ParameterizedTest
  @MethodSource("encapsulations")
  void findsEverySizeBehindEthernetWithinTwelveRoundTrips(Encapsulation below) {
    for (int mtu = 1280; mtu <= 1500; mtu++) {
      assertFound(new SimulatedPath(below, mtu), below, mtu == 1500 ? 3 : 12);
    }
  }

  @ParameterizedTest
  @MethodSource("encapsulations")
  void findsSizesBehindAJumboInterfaceWithinEighteenRoundTrips(Encapsulation below) {
    for (int mtu = 9000; mtu >= 1280; mtu -= mtu > 1510 ? 7 : 1) {
      assertFound(new SimulatedPath(below.withInterfaceMtu(9000), mtu), below, 18);
    }
  }

  @ParameterizedTest
  @MethodSource("encapsulations")
  void findsSizesWithinFourRoundTripsGivenPacketTooBig(Encapsulation below) {
    for (int mtu = 9000; mtu >= 1280; mtu -= mtu > 1510 ? 7 : 1) {
      assertFound(new SimulatedPath(below.withInterfaceMtu(9000), mtu).withPtb(), below, 4);
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void findsEveryIpv4SizeBelowBase(boolean ptb) {
    for (int mtu = 576; mtu < 1228; mtu++) {
      SimulatedPath path = new SimulatedPath(IPV4, mtu);
      path.sendsPtb = ptb;
      PathMtuStatus status = path.start().finishSearch().status();
      assertThat(status.pmtu()).isEqualTo(mtu / 4 * 4);
      assertThat(status.state()).isEqualTo(ERROR);
    }
  }

  @ParameterizedTest
  @MethodSource("encapsulations")
  void isNearlyAlwaysExactWithFivePercentLossEachWay(Encapsulation below) {
    int exact = 0;
    for (int seed = 0; seed < 1000; seed++) {
      int mtu = 1280 + seed % 221;
      SimulatedPath path = new SimulatedPath(PathMtuOptions.defaults(), below, mtu, seed);
      path.loss = 0.05;
      int found = path.start().run(10 * SECOND).status().pmtu();
      assertThat(found).isLessThanOrEqualTo(mtu);
      exact += found > mtu - below.alignment() ? 1 : 0;
    }
    assertThat(exact).isGreaterThanOrEqualTo(990);
  }

  private static SimulatedPath search(Encapsulation below, int mtu) {
    return new SimulatedPath(below, mtu).start().finishSearch();
  }

  private static void assertFound(SimulatedPath path, Encapsulation below, int roundTrips) {
    int best = path.mtu - (path.mtu - below.overhead()) % below.alignment();
    assertThat(path.start().run(roundTrips * RTT).dataMtu()).as("in use").isEqualTo(best);
    PathMtuStatus status = path.finishSearch().status();
    assertThat(status.pmtu()).isEqualTo(best);
    assertThat(status.plpmtu()).isEqualTo(best - below.overhead());
    assertThat(status.state()).isEqualTo(SEARCH_COMPLETE);
    assertThat(status.searchTime()).isLessThan(Duration.ofSeconds(5));
  }
}
