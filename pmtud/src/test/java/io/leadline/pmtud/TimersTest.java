package io.leadline.pmtud;

import static io.leadline.pmtud.PathMtuState.ERROR;
import static io.leadline.pmtud.PathMtuState.SEARCHING;
import static io.leadline.pmtud.PathMtuState.SEARCH_COMPLETE;
import static io.leadline.pmtud.SimulatedPath.IPV4;
import static io.leadline.pmtud.SimulatedPath.MILLI;
import static io.leadline.pmtud.SimulatedPath.RTT;
import static io.leadline.pmtud.SimulatedPath.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.pmtud.PathMtuEvent.Kind;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The timers and constants of RFC 8899, section 5.1. */
class TimersTest {
  @ParameterizedTest
  @ValueSource(ints = {1124, 1400, 3212})
  void probesAreAtLeastARoundTripApart(int mtu) {
    for (boolean ptb : new boolean[] {false, true}) {
      SimulatedPath path = new SimulatedPath(IPV4.withInterfaceMtu(9000), mtu);
      path.sendsPtb = ptb;
      List<PathMtuEvent> sent = path.start().finishSearch().events(Kind.PROBE_SENT);
      assertThat(sent).hasSizeGreaterThan(2);
      for (int i = 1; i < sent.size(); i++) {
        assertThat(sent.get(i).nanoTime() - sent.get(i - 1).nanoTime()).isGreaterThanOrEqualTo(RTT);
      }
    }
  }

  @Test
  void assumesARoundTripOfOneSecondUntilToldOtherwise() {
    SimulatedPath path = new SimulatedPath(IPV4, 1500);
    path.discovery.start(path.now);
    path.takeProbe();
    assertThat(path.discovery.nextDeadline() - path.now).isGreaterThanOrEqualTo(SECOND);
  }

  @ParameterizedTest
  @CsvSource({"1000, 50, 1000", "15000, 50, 15000", "1000, 600, 1800"})
  void aSizeIsRuledOutOnlyWhenItsLastProbeTimerExpires(int timeout, int rtt, int expected) {
    PathMtuOptions options =
        PathMtuOptions.builder().probeTimeout(Duration.ofMillis(timeout)).build();
    SimulatedPath path = new SimulatedPath(options, IPV4, 1400, 1);
    path.rtt = rtt * MILLI;
    List<PathMtuEvent> sent = path.start().finishSearch().events(Kind.PROBE_SENT);
    PathMtuEvent lastTooBig = sent.get(sent.size() - 2);
    assertThat(lastTooBig.mtu()).isEqualTo(1404);
    assertThat(path.now - lastTooBig.nanoTime()).isEqualTo(expected * MILLI);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 3, 7})
  void baseIsGivenUpAfterMaxProbes(int maxProbes) {
    PathMtuOptions options = PathMtuOptions.builder().maxProbes(maxProbes).build();
    SimulatedPath path = new SimulatedPath(options, IPV4, 1000, 1).start();
    path.runUntil(() -> path.status().state() == ERROR);
    assertThat(path.probes()).filteredOn(size -> size == 1228).hasSize(maxProbes);
  }

  @Test
  void theRaiseTimerFindsALargerPathAfterTenMinutes() {
    SimulatedPath path = new SimulatedPath(IPV4, 1400).settle();
    path.mtu = 1500;
    assertThat(path.transfer(SECOND).run(599 * SECOND - 1).probes()).isEmpty();
    assertThat(path.run(SECOND).probes()).containsExactly(1404, 1500);
    assertThat(path.states()).containsExactly(SEARCHING, SEARCH_COMPLETE);
  }

  @Test
  void anUnchangedPathCostsOneValidationEachRaiseInterval() {
    PathMtuOptions options = PathMtuOptions.builder().raiseInterval(Duration.ofSeconds(30)).build();
    SimulatedPath path = new SimulatedPath(options, IPV4, 1400, 1).settle();
    assertThat(path.transfer(40 * SECOND).probes())
        .containsExactly(1404, 1400, 1404, 1400, 1404, 1400);
    assertThat(path.dataMtu()).isEqualTo(1400);
  }

  @Test
  void atTheCeilingTheRaiseTimerChangesNothing() {
    SimulatedPath path = new SimulatedPath(IPV4, 1500).settle();
    assertThat(path.transfer(SECOND).run(700 * SECOND).events).isEmpty();
    assertThat(path.status().searchTime()).isEqualTo(Duration.ofNanos(2 * RTT));
  }

  @Test
  void anIdlePathIsNotProbedUntilDataFlowsAgain() {
    SimulatedPath path = new SimulatedPath(IPV4, 1400).settle();
    assertThat(path.run(7200 * SECOND).probes()).isEmpty();
    assertThat(path.transfer(2 * RTT).probes()).startsWith(1404);
  }
}
