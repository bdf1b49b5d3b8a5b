package io.leadline.sctp;

import static io.leadline.sctp.sim.Simulation.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.sctp.internal.packet.Counters;
import io.leadline.sctp.sim.Simulation;
import org.junit.jupiter.api.Test;

/** The statistics of RFC 3873. */
class CountersTest {
  private final Simulation sim =
      new Simulation(1).nodes(node -> node.stack.counters = new Counters());
  private final Counters client = sim.client.stack.counters;
  private final Counters server = sim.server.stack.counters;

  @Test
  void dataIsCountedOnceHoweverOftenItIsSent() {
    sim.connect().links(link -> link.loss = link.duplication = 0.1);
    for (int i = 0; i < 100; i++) {
      sim.client.send(0, 10);
      sim.client.send(sim.client.numbered(5000).withUnordered(true));
    }
    sim.deliver(600 * SECOND);

    assertThat(sim.server.stats().duplicates()).isPositive();
    assertThat(sim.client.stats().paths().get(0).retransmissions())
        .isPositive()
        .isEqualTo(sim.client.stats().retransmissions());
    assertThat(client.get(SctpCounter.ORDERED_CHUNKS_SENT)).isEqualTo(100);
    assertThat(server.get(SctpCounter.ORDERED_CHUNKS_RECEIVED)).isEqualTo(100);
    assertThat(client.get(SctpCounter.UNORDERED_CHUNKS_SENT))
        .isGreaterThanOrEqualTo(500)
        .isEqualTo(server.get(SctpCounter.UNORDERED_CHUNKS_RECEIVED));
    assertThat(client.get(SctpCounter.MESSAGES_FRAGMENTED)).isEqualTo(100);
    assertThat(server.get(SctpCounter.MESSAGES_REASSEMBLED)).isEqualTo(100);
  }

  @Test
  void opensAndEndsAreCountedByKind() {
    sim.connect();
    assertThat(server.get(SctpCounter.CURRENTLY_ESTABLISHED)).isEqualTo(1);
    sim.client.shutdown();
    sim.run(SECOND);
    sim.client.connect();
    sim.run(SECOND);
    sim.client.act(association -> association.abort("enough"));
    sim.run(SECOND);

    assertThat(client.get(SctpCounter.ACTIVE_OPENS)).isEqualTo(2);
    assertThat(server.get(SctpCounter.PASSIVE_OPENS)).isEqualTo(2);
    for (Counters side : new Counters[] {client, server}) {
      assertThat(side.get(SctpCounter.CURRENTLY_ESTABLISHED)).isZero();
      assertThat(side.get(SctpCounter.SHUTDOWNS)).isEqualTo(1);
      assertThat(side.get(SctpCounter.ABORTS)).isEqualTo(1);
    }
  }

  @Test
  void expiriesOfT1AndT2AreCounted() {
    sim.forward.loss = 1;
    sim.at(2 * SECOND, () -> sim.forward.loss = 0);
    sim.connect().forward.loss = 1;
    sim.client.shutdown();
    sim.run(2 * SECOND);

    assertThat(sim.client.stats().handshakeTimeouts()).isEqualTo(2);
    assertThat(sim.client.stats().shutdownTimeouts()).isEqualTo(1);
  }

  @Test
  void strayAndDamagedPacketsAreToldApart() {
    sim.server.receive(new byte[32]);
    sim.server.listening = false;
    sim.client.connect();
    sim.run(SECOND);

    assertThat(server.get(SctpCounter.CHECKSUM_ERRORS)).isEqualTo(1);
    assertThat(server.get(SctpCounter.OUT_OF_THE_BLUE)).isEqualTo(1);
  }
}
