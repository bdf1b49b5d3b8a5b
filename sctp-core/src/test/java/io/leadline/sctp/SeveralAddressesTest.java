package io.leadline.sctp;

import static io.leadline.sctp.sim.Node.address;
import static io.leadline.sctp.sim.Simulation.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.pmtud.Encapsulation;
import io.leadline.sctp.internal.association.Connection;
import io.leadline.sctp.internal.association.Underlay;
import io.leadline.sctp.internal.datagram.PacketFacts;
import io.leadline.sctp.sim.Simulation;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** A handshake that is given two addresses of its peer. The tests move its packets by hand. */
class SeveralAddressesTest {
  private static final SctpOptions BOTH =
      SctpOptions.builder().localAddresses(List.of(address(0), address(1))).build();

  private final Simulation sim = new Simulation(1);
  private final Encapsulation narrow = Encapsulation.udpOverIpv4().withInterfaceMtu(1300);
  private final Connection client =
      sim.client.stack.connect(
          BOTH,
          5000,
          5001,
          new Underlay(sim.client, address(0), to -> narrow, Map.of(address(1), narrow)),
          0);
  private final PacketFacts facts = new PacketFacts();
  private long now;

  @Test
  void eachAddressIsTriedBeforeTheTimerBacksOff() {
    List<String> tries = new ArrayList<>();
    while (!client.isClosed()) {
      poll();
      tries.add(now / SECOND + "s:" + facts.path);
      expire();
    }

    assertThat(tries)
        .containsExactly("0s:0", "1s:1", "2s:0", "4s:1", "6s:0", "10s:1", "14s:0", "22s:1");
  }

  @Test
  void theAddressThatWasAskedBecomesThePrimaryWhicheverAnswers() {
    poll();
    expire();
    answer(poll(), BOTH, 0);
    answer(poll(), BOTH, 0);

    assertThat(client.stats("").paths())
        .extracting(PathStatus::address)
        .containsExactly(address(1), address(0));
    assertThat(client.stats("").paths().get(1).state()).isEqualTo(PathStatus.State.UNCONFIRMED);
  }

  @Test
  void aCookieThatIsLostGoesToTheOtherAddress() {
    answer(poll(), BOTH, 0);
    poll();
    expire();
    ByteBuffer echo = poll();

    assertThat(facts.path).isEqualTo(1);
    answer(echo, BOTH, 1);
    assertThat(client.isOpen()).isTrue();
  }

  @Test
  void aRefusalMovesOnAtOnceAndTheLastOneEndsIt() {
    answer(poll(), null, 0);
    ByteBuffer second = poll();

    assertThat(facts.path).isEqualTo(1);
    assertThat(client.isClosed()).isFalse();
    answer(second, null, 1);
    assertThat(client.isClosed()).isTrue();
  }

  private void expire() {
    now = client.nextDeadline();
    client.runTimers(now);
  }

  private ByteBuffer poll() {
    ByteBuffer packet = ByteBuffer.allocate(2000);
    return packet.limit(client.pollPacket(packet, facts, now));
  }

  /** Gives a packet to a listener with these options, whose answer comes back on a path. */
  private void answer(ByteBuffer packet, SctpOptions listener, int path) {
    PacketFacts back = new PacketFacts();
    back.path = path;
    Connection accepted =
        sim.server.stack.accept(
            packet,
            listener,
            new Underlay(sim.server),
            now,
            reply -> client.receive(reply, back, now, unused -> {}));
    if (accepted != null) {
      ByteBuffer ack = ByteBuffer.allocate(2000);
      client.receive(
          ack.limit(accepted.pollPacket(ack, new PacketFacts(), now)), back, now, unused -> {});
    }
  }
}
