package io.leadline.sctp;

import static io.leadline.sctp.sim.Simulation.MS;
import static io.leadline.sctp.sim.Simulation.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.sctp.sim.Delivery;
import io.leadline.sctp.sim.Packet;
import io.leadline.sctp.sim.Simulation;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.UnpooledByteBufAllocator;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Windows, back-pressure and large transfers (RFC 9260, sections 6.1 and 6.2). */
class FlowControlTest {
  private final Simulation sim = new Simulation(5);

  @Test
  void aReaderMayPauseForAnHourAndNothingIsLost() {
    sim.options(o -> o.receiveWindow(50_000)).connect().server.act(Association::pauseReceiving);
    for (int i = 0; i < 20; i++) {
      sim.client.send(0, 12_345);
    }
    sim.run(3600 * SECOND);
    assertThat(sim.server.received).isEmpty();
    assertThat(sim.client.stats().peerWindow()).isZero();
    assertThat(sim.client.stats().timeouts()).isZero();
    assertThat(sim.client.buffered()).isGreaterThan(150_000);

    sim.server.act(Association::resumeReceiving);
    sim.deliver(SECOND);
    Delivery.assertComplete(sim.client, sim.server);
  }

  @Test
  void aLostWindowUpdateIsMadeGoodByAProbe() {
    sim.options(o -> o.receiveWindow(5000)).settle().server.act(Association::pauseReceiving);
    for (int i = 0; i < 20; i++) {
      sim.client.send(0, 1000);
    }
    sim.run(2 * SECOND);
    sim.backward.dropNext(1, packet -> true);
    sim.server.act(Association::resumeReceiving);
    sim.deliver(5 * SECOND);
    Delivery.assertComplete(sim.client, sim.server);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void messagesLargerThanTheWindowArriveOnManyStreamsAtOnce(boolean interleaving) {
    sim.options(o -> o.receiveWindow(64_000).maxMessageSize(300_000).interleaving(interleaving))
        .connect();
    for (int stream = 0; stream < 20; stream++) {
      sim.client.send(stream, 300_000);
    }
    sim.deliver(30 * SECOND);
    Delivery.assertComplete(sim.client, sim.server);
  }

  @Test
  void theWindowReturnsToItsFirstValueAfterHundredsOfMegabytes() {
    sim.links(link -> link.bitsPerSecond = 10_000_000_000L)
        .links(link -> link.delay = MS)
        .connect();
    sim.forward.loss = 0.0002;
    sim.server.keepsMessages = false;
    long first = sim.server.stats().receiveWindow();
    Message message = Message.wrap(new byte[50_001]);
    for (int i = 0; i < 4000; i++) {
      if (!sim.client.send(message.withStream(i % 300).withUnordered(i % 7 == 0))) {
        sim.runUntil(sim.client.association::isWritable, 100 * SECOND);
      }
    }
    sim.runUntil(() -> sim.server.bytesReceived == 4000L * 50_001, 100 * SECOND);
    assertThat(sim.server.stats().receiveWindow()).isGreaterThan(first);
    sim.run(60 * SECOND);
    assertThat(sim.server.stats().receiveWindow()).isEqualTo(first);
    assertThat(sim.client.stats().peerWindow()).isEqualTo(first);
  }

  @Test
  void aSlowReaderHoldsLittleWhateverTheLimit() {
    sim.links(link -> link.delay = MS).connect().client.sendInBulk(10_000);
    sim.server.listener = (association, message) -> association.pauseReceiving();
    for (int i = 0; i < 1000; i++) {
      sim.server.act(Association::resumeReceiving);
      sim.run(10 * MS);
    }
    assertThat(sim.client.stats().bytesAcknowledged() - sim.server.bytesReceived)
        .isBetween(200_000L, 600_000L);
  }

  @ParameterizedTest
  @ValueSource(doubles = {0, 0.0005})
  void neitherSpeedNorLossGrowsTheWindowPastWhatTheHostAllows(double loss) {
    sim.links(link -> link.bitsPerSecond = 1_000_000_000L).connect().forward.loss = loss;
    sim.server.keepsMessages = false;
    sim.server.call(c -> c.limitWindows(600_000));
    sim.client.sendInBulk(10_000);
    long largest = 0;
    for (int i = 0; i < 3000; i++) {
      sim.run(MS);
      largest = Math.max(largest, sim.server.stats().receiveWindow());
    }
    assertThat(largest).isEqualTo(600_000);
  }

  @ParameterizedTest
  @ValueSource(doubles = {0, 0.0005})
  void aLongPathMakesTheSenderHoldNoMoreThanTheHostAllows(double loss) {
    sim.links(link -> link.bitsPerSecond = 1_000_000_000L).connect().forward.loss = loss;
    sim.client.call(c -> c.limitWindows(300_000));
    for (int i = 0; i < 2000; i++) {
      sim.client.send(0, 10_000);
    }
    long most = 0;
    for (int i = 0; i < 3000; i++) {
      sim.run(MS);
      long sent = 20_000_000 - sim.client.buffered();
      most = Math.max(most, sent - sim.client.stats().bytesAcknowledged());
    }
    assertThat(most).isBetween(250_000L, 300_000L);
    sim.deliver(60 * SECOND);
    Delivery.assertComplete(sim.client, sim.server);
  }

  @Test
  void orderHoldsWhereTheSequenceNumberWraps() {
    sim.options(o -> o.interleaving(false)).connect().forward.reordering = 0.2;
    for (int i = 0; i < 70_000; i++) {
      sim.client.send(0, 4);
    }
    sim.deliver(100 * SECOND);
    Delivery.assertComplete(sim.client, sim.server);
  }

  @Test
  void smallMessagesThatWaitAreBundled() {
    List<Packet> out = sim.settle().forward.record();
    for (int i = 0; i < 2000; i++) {
      sim.client.send(0, 100);
    }
    sim.deliver(SECOND);
    assertThat(out.size()).isLessThan(2000 / 12 + 50);
  }

  @Test
  void pooledBuffersAreAllReleased() {
    UnpooledByteBufAllocator allocator = new UnpooledByteBufAllocator(true);
    sim.options(o -> o.allocator(allocator)).connect().forward.loss = 0.05;
    for (int i = 0; i < 200; i++) {
      Message plain = sim.client.numbered(1 + 50 * i);
      ByteBuf buffer = allocator.buffer().writeByte(0).writeBytes(plain.bytes()).skipBytes(1);
      sim.client.send(Message.wrap(buffer).withPpid(plain.ppid()));
      sim.client.sent.set(i, plain);
    }
    sim.runUntil(() -> sim.server.received.size() >= 100, 60 * SECOND);
    sim.client.act(a -> a.abort("enough"));
    sim.run(60 * SECOND);
    Delivery.assertNothingLostSilently(sim.client, sim.server);
    assertThat(allocator.metric().usedDirectMemory() + allocator.metric().usedHeapMemory())
        .isZero();
  }

  @Test
  void aFlushWaitsForEarlierMessagesOnly() {
    sim.settle().client.send(0, 10_000);
    CompletableFuture<Void> flushed = sim.client.request(Association::flush);
    sim.client.send(0, 5_000_000);
    sim.runUntil(flushed::isDone, SECOND);
    assertThat(sim.client.stats().messagesAcknowledged()).isOne();
  }
}
