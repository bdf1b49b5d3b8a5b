package io.leadline.sctp.pathmtu;

import static io.leadline.sctp.pathmtu.Carrier.RTT;
import static io.leadline.sctp.pathmtu.Carrier.isExact;
import static io.leadline.sctp.sim.Simulation.MS;
import static io.leadline.sctp.sim.Simulation.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.pmtud.PathMtuEvent;
import io.leadline.sctp.internal.packet.ChunkType;
import io.leadline.sctp.sim.Node;
import io.leadline.sctp.sim.Packet;
import io.leadline.sctp.sim.Simulation;
import java.time.Duration;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** How exact and how quick the search is, from establishment on. */
class SearchTargetsTest {
  /**
   * A packet stays short of the size where the rest would hold only the header of one more chunk.
   */
  private static final int CHUNK_HEADER = 20;

  @ParameterizedTest
  @EnumSource(Carrier.class)
  void everyPathBehindAnEthernetInterfaceIsFoundInTwelveRoundTrips(Carrier carrier) {
    long worst = 0;
    for (int mtu = 1280; mtu <= 1500; mtu++) {
      worst = Math.max(worst, timeToExact(carrier.path(mtu, 1500, mtu), carrier, mtu));
    }
    assertWithin(12, worst, carrier + " behind 1500");
  }

  @ParameterizedTest
  @EnumSource(Carrier.class)
  void everyPathBehindAJumboInterfaceIsFoundInEighteen(Carrier carrier) {
    long worst = 0;
    for (int mtu = 1280; mtu <= 9000; mtu += mtu < 1500 ? 1 : mtu > 8950 ? 1 : 13) {
      worst = Math.max(worst, timeToExact(carrier.path(mtu, 9000, mtu), carrier, mtu));
    }
    assertWithin(18, worst, carrier + " behind 9000");
  }

  @ParameterizedTest
  @EnumSource(Carrier.class)
  void anEthernetPathIsFoundInThree(Carrier carrier) {
    assertWithin(3, timeToExact(carrier.path(1, 1500, 1500), carrier, 1500), carrier + " at 1500");
    assertWithin(3, timeToExact(carrier.path(1, 9000, 1500), carrier, 1500), carrier + " at 1500");
  }

  @ParameterizedTest
  @EnumSource(names = {"UDP4", "UDP6"})
  void withPacketTooBigOneBottleneckIsFoundInFour(Carrier carrier) {
    long worst = 0;
    for (int mtu = 1280; mtu <= 9000; mtu += mtu < 1500 ? 1 : 53) {
      Simulation sim = carrier.path(mtu, 9000, mtu).links(link -> link.sendsPacketTooBig = true);
      worst = Math.max(worst, timeToExact(sim, carrier, mtu));
    }
    assertWithin(4, worst, carrier + " with PTBs");
  }

  @ParameterizedTest
  @EnumSource(Carrier.class)
  void withFivePercentLossEachWayNearlyEveryRunIsExactInTenSeconds(Carrier carrier) {
    int exact = 0;
    for (int seed = 0; seed < 2000; seed++) {
      int interfaceMtu = seed % 2 == 0 ? 1500 : 9000;
      int mtu = new SplittableRandom(seed).nextInt(1280, interfaceMtu + 1);
      Simulation sim = carrier.path(seed, interfaceMtu, mtu).links(link -> link.loss = 0.05);
      sim.options(o -> o.connectTimeout(Duration.ofMinutes(5))).connect().run(10 * SECOND);
      exact += isExact(sim.client, mtu) ? 1 : 0;
    }
    System.out.println(carrier + " with 5% loss: " + exact + " of 2000 exact");
    assertThat(exact).isGreaterThanOrEqualTo(1980);
  }

  @ParameterizedTest
  @EnumSource(Carrier.class)
  void bulkDataFromTheFirstMomentDoesNotSlowTheSearch(Carrier carrier) {
    long worst = 0;
    for (int mtu = 1280; mtu <= 1500; mtu += 7) {
      Simulation sim = carrier.path(mtu, 1500, mtu).connect();
      sim.client.sendInBulk(16_384);
      int target = mtu;
      worst = Math.max(worst, sim.runUntil(() -> isExact(sim.client, target), 5 * SECOND));
    }
    assertThat(worst).isLessThanOrEqualTo(12 * RTT);
  }

  @ParameterizedTest
  @EnumSource(Carrier.class)
  void anIdleAssociationSendsNoProbeAfterItsSearch(Carrier carrier) {
    Simulation sim = carrier.path(1, 1500, 1400).settle();
    List<Packet> out = sim.forward.record();
    sim.run(7200 * SECOND);
    assertThat(out).isNotEmpty().noneMatch(Packet::isProbe);
  }

  @Test
  void lateDuplicatedAndReplayedAnswersConfirmNoWrongSize() {
    Simulation sim = Carrier.UDP4.path(1, 1500, 1500);
    List<Packet> answers = sim.backward.record();
    sim.settle();
    List<Packet> fromTheWiderPath = List.copyOf(answers);
    sim.forward.mtu = 1300;
    sim.backward.duplication = 0.5;
    sim.client.send(0, 10_000);
    for (int i = 0; i < 1000; i++) {
      sim.run(10 * MS);
      fromTheWiderPath.stream()
          .filter(p -> p.has(ChunkType.HEARTBEAT_ACK))
          .forEach(p -> sim.client.receive(p.bytes()));
    }
    assertThat(sim.client.pathMtu().pmtu()).isEqualTo(1300);
    assertThat(Carrier.events(sim.client, PathMtuEvent.Kind.SUSPICION_CLEARED)).isEmpty();
  }

  private static void assertWithin(int roundTrips, long nanos, String what) {
    System.out.println(what + ": " + (double) nanos / RTT + " round trips at worst");
    assertThat(nanos).isLessThanOrEqualTo(roundTrips * RTT);
  }

  /** Returns when data first used the right size, and checks that the search ends within 5 s. */
  private static long timeToExact(Simulation sim, Carrier carrier, int mtu) {
    Node client = sim.connect().client;
    long start = sim.now();
    long time = sim.runUntil(() -> isExact(client, mtu), 5 * SECOND);
    List<Packet> out = sim.forward.record();
    client.send(0, 10_000);
    sim.runUntil(() -> out.stream().anyMatch(Packet::hasData), MS);
    assertThat(
            out.stream().filter(Packet::hasData).findFirst().orElseThrow().size()
                + carrier.below.overhead())
        .as("a data packet on a path of %d", mtu)
        .isBetween(mtu - 3 - CHUNK_HEADER, mtu);
    sim.runUntil(() -> !client.pathMtu().isSearching(), start + 5 * SECOND - sim.now());
    assertThat(isExact(client, mtu)).isTrue();
    return time;
  }
}
