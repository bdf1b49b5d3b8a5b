package io.leadline.sctp.pathmtu;

import static io.leadline.sctp.pathmtu.Carrier.events;
import static io.leadline.sctp.pathmtu.Carrier.isExact;
import static io.leadline.sctp.sim.Simulation.MS;
import static io.leadline.sctp.sim.Simulation.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.pmtud.PathMtuEvent;
import io.leadline.sctp.Association;
import io.leadline.sctp.sim.Node;
import io.leadline.sctp.sim.Packet;
import io.leadline.sctp.sim.Simulation;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The size holds when it should, rises when it may, and does not oscillate. */
class StabilityTest {
  private static final long MINUTE = 60 * SECOND;

  /** One for each carrier. {@code scripts/soak loss} runs more. */
  private static final long SEEDS = Long.getLong("soak.count", 4);

  private static final long FIRST_SEED = Long.getLong("soak.first", 0);

  @ParameterizedTest
  @ValueSource(doubles = {0.01, 0.05, 0.13})
  @Timeout(value = 1, unit = TimeUnit.DAYS)
  void fiveMinutesOfRandomLossDeclareNoBlackHole(double loss) {
    for (long seed = FIRST_SEED; seed < FIRST_SEED + SEEDS; seed++) {
      Simulation sim = bulk(Carrier.values()[Math.floorMod(seed, 4)], seed, 1420);
      sim.links(link -> link.loss = loss).run(5 * MINUTE);
      assertHeld(sim, 1420);
    }
  }

  @ParameterizedTest
  @EnumSource(Carrier.class)
  void congestionAndOutagesDeclareNone(Carrier carrier) {
    Simulation sim = bulk(carrier, 1, 1420);
    Node rival = new Node(sim, sim.forward, 6000);
    rival.pairWith(new Node(sim, sim.backward, 6001));
    sim.forward.queueBytes = 6000;
    rival.connect();
    sim.runUntil(() -> rival.opens > 0, MINUTE);
    rival.sendInBulk(1000);
    while (sim.now() < 5 * MINUTE) {
      sim.run(sim.random.nextLong(4 * SECOND));
      sim.links(link -> link.loss = 1).run(10 * MS << sim.random.nextInt(10));
      sim.links(link -> link.loss = 0);
    }
    assertThat(sim.forward.queueDrops).isGreaterThan(100);
    assertHeld(sim, 1420);
  }

  @ParameterizedTest
  @EnumSource(Carrier.class)
  void theRaiseTimerFindsAPathThatHasGrown(Carrier carrier) {
    Simulation sim = carrier.path(1, 9000, 1400).settle();
    sim.forward.mtu = 4000;
    long start = sim.now();
    while (!isExact(sim.client, 4000) && sim.now() < 20 * MINUTE) {
      sim.client.send(0, 100);
      sim.run(SECOND);
    }
    assertThat(sim.now() - start).isBetween(599 * SECOND, 605 * SECOND);
  }

  @ParameterizedTest
  @ValueSource(ints = {130, 400, 1000, 2500, 5000, 20_000, 90_000})
  void aFlappingPathSettlesOnTheSmallerSize(int millisEach) {
    Simulation sim = bulk(Carrier.UDP4, 1, 1500);
    sim.forward.bitsPerSecond = 1_000_000;
    sim.forward.queueBytes = 6000;
    for (long at = 0; at < 60 * MINUTE; at += 2 * millisEach * MS) {
      sim.at(at + millisEach * MS, () -> sim.forward.mtu = 1400);
      sim.at(at + 2 * millisEach * MS, () -> sim.forward.mtu = 1500);
    }
    assertSettles(sim);
  }

  @ParameterizedTest
  @CsvSource({"0.5, false", "0.25, false", "0.75, false", "0.5, true"})
  void twoPathsOfDifferentMtuSettleOnTheSmaller(double narrowShare, boolean icmp) {
    Simulation sim = Carrier.UDP4.slowPath(1, 1500).links(link -> link.bitsPerSecond = 1_000_000);
    sim.forward.queueBytes = 6000;
    sim.forward.sendsPacketTooBig = icmp;
    sim.forward.filter =
        packet -> {
          sim.forward.mtu = sim.random.nextDouble() < narrowShare ? 1400 : 1500;
          return false;
        };
    sim.connect().client.sendInBulk(16_384);
    assertSettles(sim);
  }

  @Test
  void aPacketTooBigThatProbesContradictStopsBeingTrusted() {
    Simulation sim = Carrier.UDP4.path(1, 1500, 1500).settle();
    List<Packet> out = sim.forward.record();
    sim.client.send(0, 1400);
    ByteBuffer quote = ByteBuffer.wrap(out.get(0).bytes());
    sim.client.packetTooBig(1300, quote);
    sim.run(5 * SECOND);
    assertThat(events(sim.client, PathMtuEvent.Kind.PTB_CONTRADICTED)).hasSize(1);

    sim.client.packetTooBig(1300, quote);
    assertThat(sim.client.pathMtu().pmtu()).isEqualTo(1500);
    assertThat(sim.client.pathMtu().ptbRejected()).isOne();
  }

  @Test
  void aPacketTooBigFromBeforeThePathGrewIsNoLie() {
    Simulation sim =
        Carrier.UDP4.path(1, 1500, 1400).links(link -> link.sendsPacketTooBig = true).settle();
    sim.forward.mtu = 1500;
    sim.client.act(Association::searchPathMtu);
    sim.run(SECOND);
    assertThat(sim.client.pathMtu().pmtu()).isEqualTo(1500);
    assertThat(events(sim.client, PathMtuEvent.Kind.PTB_CONTRADICTED)).isEmpty();
  }

  private static Simulation bulk(Carrier carrier, long seed, int mtu) {
    Simulation sim = carrier.slowPath(seed, mtu).settle();
    sim.client.sendInBulk(16_384);
    return sim;
  }

  private static void assertHeld(Simulation sim, int mtu) {
    assertThat(sim.client.closes).isEmpty();
    assertThat(sim.client.pathMtu().blackHoles()).as("seed %d", sim.seed).isZero();
    assertThat(isExact(sim.client, mtu)).isTrue();
  }

  /** For an hour the smaller size is in use nearly always, and few black holes are declared. */
  private static void assertSettles(Simulation sim) {
    int secondsAtSmaller = 0;
    for (int second = 0; second < 3600; second++) {
      sim.run(SECOND);
      secondsAtSmaller += sim.client.pathMtu().pmtu() == 1400 ? 1 : 0;
    }
    assertThat(secondsAtSmaller).isGreaterThan(3200);
    assertThat(sim.client.pathMtu().blackHoles()).isLessThanOrEqualTo(8);
  }
}
