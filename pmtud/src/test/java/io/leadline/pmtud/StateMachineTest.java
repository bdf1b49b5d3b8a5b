package io.leadline.pmtud;

import static io.leadline.pmtud.PathMtuState.BASE;
import static io.leadline.pmtud.PathMtuState.DISABLED;
import static io.leadline.pmtud.PathMtuState.ERROR;
import static io.leadline.pmtud.PathMtuState.SEARCHING;
import static io.leadline.pmtud.PathMtuState.SEARCH_COMPLETE;
import static io.leadline.pmtud.SimulatedPath.IPV4;
import static io.leadline.pmtud.SimulatedPath.IPV6;
import static io.leadline.pmtud.SimulatedPath.RTT;
import static io.leadline.pmtud.SimulatedPath.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;

/** The states of RFC 8899, section 5.2. */
class StateMachineTest {
  @Test
  void isDisabledAtBaseSizeUntilStarted() {
    SimulatedPath path = new SimulatedPath(IPV4, 1500).run(10 * SECOND);
    assertThat(path.status().state()).isEqualTo(DISABLED);
    assertThat(path.discovery.packetSize()).isEqualTo(1200);
    assertThat(path.events).isEmpty();
  }

  @Test
  void passesThroughBaseAndSearchingToSearchComplete() {
    SimulatedPath path = new SimulatedPath(IPV4, 1500).start().finishSearch();
    assertThat(path.states()).containsExactly(BASE, SEARCHING, SEARCH_COMPLETE);
    assertThat(path.status().probesSent()).isEqualTo(2);
    assertThat(path.status().searchTime()).isEqualTo(Duration.ofNanos(2 * RTT));
  }

  @Test
  void theSafeSizeIsTheFloorUntilBaseIsConfirmedAndThenStaysAtBase() {
    SimulatedPath path = new SimulatedPath(IPV4, 1500).start();
    assertThat(path.discovery.safeSize()).isEqualTo(548);
    assertThat(path.run(RTT).discovery.safeSize()).isEqualTo(1200);
    assertThat(path.finishSearch().discovery.safeSize()).isEqualTo(1200);
  }

  @Test
  void dataDropsToTheFloorAsSoonAsTheBaseProbeIsOverdue() {
    SimulatedPath path = new SimulatedPath(IPV4, 1124).start().run(RTT + RTT / 4);
    assertThat(path.status().state()).isEqualTo(BASE);
    assertThat(path.dataMtu()).isEqualTo(576);
  }

  @Test
  void leavesErrorOnceThePathCarriesBase() {
    SimulatedPath path = new SimulatedPath(IPV4, 1124).start().finishSearch();
    assertThat(path.discovery.safeSize()).isEqualTo(548);
    path.mtu = 1500;
    path.transfer(SECOND).run(610 * SECOND);
    assertThat(path.states()).containsExactly(BASE, ERROR, SEARCHING, SEARCH_COMPLETE);
    assertThat(path.dataMtu()).isEqualTo(1500);
  }

  @Test
  void losingConnectivityDisablesAndRegainingItSearchesAgain() {
    SimulatedPath path = new SimulatedPath(IPV4, 1500).settle();
    path.discovery.stop(path.now);
    assertThat(path.dataMtu()).isEqualTo(1228);
    assertThat(path.discovery.nextDeadline()).isEqualTo(Long.MAX_VALUE);
    path.start().finishSearch();
    assertThat(path.states()).containsExactly(DISABLED, BASE, SEARCHING, SEARCH_COMPLETE);
  }

  @Test
  void aPeerThatAnswersNoProbeIsLeftAtBaseAndAskedEverMoreRarely() {
    SimulatedPath path = new SimulatedPath(IPV4, 0).start().finishSearch();
    assertThat(path.states()).containsExactly(BASE, DISABLED);
    assertThat(path.probes()).containsExactly(1228, 576, 1228, 576, 1228, 576);
    assertThat(path.dataMtu()).isEqualTo(1228);
    path.run(3600 * SECOND).events.clear();
    assertThat(path.run(3600 * SECOND).probes()).hasSizeBetween(5 * 6, 6 * 6);
  }

  @Test
  void anOutageAtTheStartOnlyDelaysTheSearch() {
    SimulatedPath path = new SimulatedPath(IPV6, 0).start().finishSearch();
    path.mtu = 1500;
    assertThat(path.run(2 * SECOND).dataMtu()).isEqualTo(1500);
  }

  @Test
  void neverProbesWhenSwitchedOffOrWherePacketsMayBeFragmented() {
    PathMtuOptions off = PathMtuOptions.builder().search(false).build();
    for (SimulatedPath path :
        List.of(
            new SimulatedPath(off, IPV4, 1500, 1),
            new SimulatedPath(IPV4.withFragmentationForbidden(false), 1500))) {
      path.start().transfer(SECOND).run(3600 * SECOND);
      assertThat(path.events).isEmpty();
      assertThat(path.status().state()).isEqualTo(DISABLED);
      assertThat(path.discovery.safeSize()).isEqualTo(1200);
    }
  }

  @Test
  void aLocalLimitBecomesTheCeiling() {
    SimulatedPath path = new SimulatedPath(IPV4, 1500).start();
    path.answer(path.takeProbe());
    path.takeProbe();
    path.discovery.onLocalLimit(1420, path.now);
    assertThat(path.finishSearch().probes()).containsExactly(1228, 1500, 1420);
  }

  @Test
  void aLocalLimitBelowTheSizeInUseRestartsAtBaseAndLapsesWithTheRaiseTimer() {
    SimulatedPath path = new SimulatedPath(IPV4, 1500).settle();
    path.discovery.onLocalLimit(1300, path.now);
    assertThat(path.finishSearch().probes()).containsExactly(1228, 1300);
    assertThat(path.transfer(SECOND).run(610 * SECOND).dataMtu()).isEqualTo(1500);
  }

  @Test
  void aLocalLimitLowersTheSizeEvenWithoutASearch() {
    SimulatedPath path = new SimulatedPath(IPV4.withFragmentationForbidden(false), 1500).start();
    path.discovery.onLocalLimit(1000, path.now);
    assertThat(path.dataMtu()).isEqualTo(1000);
  }
}
