package io.leadline.sctp;

import static io.leadline.sctp.internal.packet.ChunkType.DATA;
import static io.leadline.sctp.internal.packet.ChunkType.FORWARD_TSN;
import static io.leadline.sctp.internal.packet.ChunkType.I_FORWARD_TSN;
import static io.leadline.sctp.sim.Simulation.MS;
import static io.leadline.sctp.sim.Simulation.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.sctp.sim.Delivery;
import io.leadline.sctp.sim.Forger;
import io.leadline.sctp.sim.Node;
import io.leadline.sctp.sim.Packet;
import io.leadline.sctp.sim.Simulation;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** RFC 3758 and RFC 7496, with DATA and with I-DATA. */
class PartialReliabilityTest {
  private final Simulation sim = new Simulation(8);
  private final Node client = sim.client;

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void withNoLossAllArrivesAndNothingIsSkipped(boolean interleaving) {
    List<Packet> out = connect(interleaving).forward.record();
    for (int i = 0; i < 5000; i++) {
      client.send(client.numbered(200).withMaxRetransmissions(0));
      sim.run(2 * MS);
    }
    sim.run(5 * SECOND);
    Delivery.assertComplete(client, sim.server);
    assertThat(Forger.types(out)).doesNotContain(FORWARD_TSN, I_FORWARD_TSN);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void piecesOfLostUnorderedMessagesLeaveTheReceiver(boolean interleaving) {
    // With these limits, a few pieces left behind would close the window.
    sim.options(o -> o.maxMessageSize(32_768).receiveWindow(100_000));
    connect(interleaving).links(link -> link.loss = 0.04);
    for (int i = 0; i < 300; i++) {
      client.send(client.numbered(32_768).withUnordered(true).withMaxRetransmissions(0));
    }
    sim.run(200 * SECOND);
    Delivery.assertNothingLostSilently(client, sim.server);
    assertThat(sim.server.received.size()).isBetween(50, 250);
    assertThat(client.stats().retransmissions()).isZero();
    assertThat(sim.server.stats().receiveWindow()).isEqualTo(100_000);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aReliableStreamFinishesBesideAnUnreliableOne(boolean interleaving) {
    connect(interleaving).links(link -> link.loss = 0.1);
    for (int i = 0; i < 200; i++) {
      client.send(0, 3000);
      client.send(client.numbered(3000).withStream(1).withMaxRetransmissions(0));
    }
    sim.run(300 * SECOND);
    Delivery.assertNothingLostSilently(client, sim.server);
    assertThat(sim.server.received.stream().filter(message -> message.stream() == 0)).hasSize(200);
    assertThat(client.stats().bytesInFlight()).isZero();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aSkipOverManyHolesCostsNoMessageThatArrivedOrIsReliable(boolean interleaving) {
    connect(interleaving).forward.loss = 0.1;
    for (int i = 0; i < 3000; i++) {
      Message message = client.numbered(100).withUnordered(i % 3 == 0);
      client.send(i % 100 == 0 ? message : message.withMaxRetransmissions(0));
      sim.run(MS / 2);
    }
    sim.run(60 * SECOND);
    Delivery.assertNothingLostSilently(client, sim.server);
    assertThat(client.undelivered).isNotEmpty().allMatch(lost -> lost.maxRetransmissions() == 0);
    assertThat(sim.server.received).hasSize(3000 - client.undelivered.size());
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 3})
  void aChunkIsSentOnceMoreThanItsLimitAndTheStreamGoesOn(int limit) {
    connect(false)
        .forward
        .dropNext(99, packet -> packet.hasData() && packet.chunk(DATA).i32(12) == 0);
    List<Packet> out = sim.forward.record();
    client.send(client.numbered(1000).withMaxRetransmissions(limit));
    client.send(0, 1000);
    sim.run(30 * SECOND);
    assertThat(out.stream().filter(p -> p.hasData() && p.chunk(DATA).i32(12) == 0))
        .hasSize(limit + 1);
    assertThat(sim.server.received).extracting(Message::ppid).containsExactly(1);
    assertThat(client.undelivered).containsExactly(client.sent.get(0));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aMessageThatExpiresHalfSentIsDroppedWholeThoughTheSkipIsLost(boolean interleaving) {
    connect(interleaving)
        .forward
        .dropNext(2, packet -> packet.has(FORWARD_TSN) || packet.has(I_FORWARD_TSN));
    client.send(client.numbered(1_000_000).withLifetime(Duration.ofMillis(120)));
    client.send(0, 10);
    sim.run(900 * MS);
    assertThat(sim.server.received).extracting(Message::ppid).containsExactly(1);
    assertThat(sim.server.stats().receiveWindow()).isEqualTo(512 * 1024);
    assertThat(client.buffered()).isZero();
  }

  @Test
  void withoutTheExtensionOnlyMessagesNotYetBegunExpire() {
    sim.server.options(o -> o.partialReliability(false));
    connect(true).forward.loss = 0.2;
    client.send(
        client.numbered(100_000).withLifetime(Duration.ofMillis(10)).withMaxRetransmissions(0));
    client.send(client.numbered(10).withLifetime(Duration.ofMillis(10)));
    sim.run(60 * SECOND);
    assertThat(client.stats().extensions()).containsExactly("I-DATA", "RE-CONFIG");
    assertThat(sim.server.received).extracting(Message::ppid).containsExactly(0);
    assertThat(client.undelivered).containsExactly(client.sent.get(1));
  }

  private Simulation connect(boolean interleaving) {
    return sim.options(o -> o.interleaving(interleaving)).settle();
  }
}
