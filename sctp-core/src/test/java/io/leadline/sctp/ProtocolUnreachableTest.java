package io.leadline.sctp;

import static io.leadline.sctp.sim.Simulation.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.pmtud.Encapsulation;
import io.leadline.sctp.sim.Link;
import io.leadline.sctp.sim.Node;
import io.leadline.sctp.sim.Packet;
import io.leadline.sctp.sim.Simulation;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;

/** RFC 9260, section 10, directly in IP. */
class ProtocolUnreachableTest {
  private final Simulation sim =
      new Simulation(3).nodes(node -> node.encapsulation = Encapsulation.ipv4());
  private final Node client = sim.client;

  @Test
  void aQuotedInitRefusesOnlyItsOwnHandshake() {
    List<Packet> sent = sim.forward.record();
    client.connect();
    byte[] init = sent.get(0).bytes();

    report(0, flipped(init, 16)); // The Initiate Tag.
    report(0, Arrays.copyOf(init, 8));
    assertThat(client.closes).isEmpty();

    report(0, init);
    assertThat(client.closedAs()).isEqualTo(CloseReason.Kind.REFUSED);
  }

  @Test
  void anOpenAssociationEndsOnlyForItsPortsAndTagOnAConfirmedPath() {
    Link unanswered = client.addPath();
    unanswered.loss = 1;
    sim.server.addPath();
    List<Packet> sent = sim.forward.record();
    sim.settle();
    byte[] packet = sent.get(sent.size() - 1).bytes();

    report(0, sent.get(0).bytes()); // The INIT.
    List.of(0, 2, 4).forEach(field -> report(0, flipped(packet, field)));
    report(1, packet);
    sim.run(SECOND);
    assertThat(client.closes).isEmpty();

    int before = sent.size();
    report(0, Arrays.copyOf(packet, 8));
    assertThat(client.closedAs()).isEqualTo(CloseReason.Kind.PEER_UNREACHABLE);
    assertThat(sent).as("an ABORT gets no answer").hasSize(before);
  }

  private void report(int path, byte[] quote) {
    client.call(
        connection -> connection.network.onProtocolUnreachable(path, ByteBuffer.wrap(quote), 0));
  }

  private static byte[] flipped(byte[] packet, int at) {
    byte[] changed = packet.clone();
    changed[at] ^= 1;
    return changed;
  }
}
