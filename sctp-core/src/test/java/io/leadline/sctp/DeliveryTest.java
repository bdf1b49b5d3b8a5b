package io.leadline.sctp;

import static io.leadline.sctp.sim.Simulation.MS;
import static io.leadline.sctp.sim.Simulation.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.sctp.internal.Connection;
import io.leadline.sctp.internal.rx.WindowSize;
import io.leadline.sctp.sim.Delivery;
import io.leadline.sctp.sim.Node;
import io.leadline.sctp.sim.Simulation;
import java.time.Duration;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.ShrinkingMode;

/** Whatever the path does, messages arrive exactly once and in order, or their sender is told. */
class DeliveryTest {
  @Property(tries = 400, seed = "1", shrinking = ShrinkingMode.OFF)
  void reliableMessagesArriveExactlyOnceAndInOrder(@ForAll long seed) {
    Simulation sim = roughPath(seed).connect();
    exchange(sim, false);
    sim.runUntil(
        () ->
            sim.server.received.size() >= sim.client.sent.size()
                && sim.client.received.size() >= sim.server.sent.size(),
        3600 * SECOND);
    closeGracefully(sim);

    Delivery.assertComplete(sim.client, sim.server);
    Delivery.assertComplete(sim.server, sim.client);
    assertThat(sim.client.undelivered).isEmpty();
  }

  @Property(tries = 400, seed = "1", shrinking = ShrinkingMode.OFF)
  void unreliableMessagesArriveWholeOrAreReported(@ForAll long seed) {
    Simulation sim = roughPath(seed).connect();
    exchange(sim, true);
    CompletableFuture<Void> flushed =
        CompletableFuture.allOf(
            sim.client.request(Connection::flush), sim.server.request(Connection::flush));
    sim.runUntil(flushed::isDone, 3600 * SECOND);
    closeGracefully(sim);

    Delivery.assertNothingLostSilently(sim.client, sim.server);
    Delivery.assertNothingLostSilently(sim.server, sim.client);
    assertThat(sim.client.undelivered)
        .allMatch(m -> m.lifetimeMillis() >= 0 || m.maxRetransmissions() >= 0);
  }

  private static Simulation roughPath(long seed) {
    Simulation sim = new Simulation(seed);
    SplittableRandom random = sim.random;
    sim.links(
        link -> {
          link.delay = (1 + random.nextInt(80)) * MS;
          link.bitsPerSecond = 1_000_000L << random.nextInt(8);
          link.queueBytes = 8000 << random.nextInt(6);
          link.loss = random.nextBoolean() ? 0 : random.nextDouble(0.15);
          link.reordering = random.nextBoolean() ? 0 : random.nextDouble(0.3);
          link.duplication = random.nextBoolean() ? 0 : random.nextDouble(0.1);
          link.corruption = random.nextBoolean() ? 0 : random.nextDouble(0.02);
          link.mtu = 1280 + random.nextInt(300);
          link.sendsPacketTooBig = random.nextBoolean();
        });
    return sim.options(
        options ->
            options
                .connectTimeout(Duration.ofMinutes(5))
                .maxRetransmissions(30)
                .interleaving(random.nextInt(4) != 0)
                .congestion(SctpOptions.Congestion.values()[random.nextInt(3)])
                .receiveWindow(1500 << random.nextInt(12))
                .scheduler(SctpOptions.Scheduler.values()[random.nextInt(2)]));
  }

  private static void exchange(Simulation sim, boolean unreliable) {
    SplittableRandom random = sim.random;
    for (int i = random.nextInt(200); i >= 0; i--) {
      Node node = random.nextInt(4) == 0 ? sim.server : sim.client;
      Message message =
          node.numbered(1 + random.nextInt(1 << (1 + random.nextInt(16))))
              .withStream(random.nextInt(5))
              .withUnordered(random.nextInt(4) == 0);
      if (unreliable && random.nextBoolean()) {
        message =
            random.nextBoolean()
                ? message.withMaxRetransmissions(random.nextInt(2))
                : message.withLifetime(Duration.ofMillis(random.nextInt(500)));
      }
      node.send(message);
      switch (random.nextInt(40)) {
        case 0 -> sim.forward.mtu = 1280 + random.nextInt(300);
        case 1 -> node.request((c, done) -> c.resetStreams(new int[] {random.nextInt(5)}, done));
        case 2 -> sim.server.call(c -> c.setPaused(random.nextBoolean()));
        case 3, 4, 5, 6, 7 -> sim.run(random.nextLong(400 * MS));
        default -> {}
      }
    }
    sim.server.call(c -> c.setPaused(false));
  }

  private static void closeGracefully(Simulation sim) {
    sim.run(120 * SECOND);
    sim.client.shutdown();
    sim.runUntil(
        () -> sim.client.closedAs() != null && sim.server.closedAs() != null, 3600 * SECOND);
    sim.nodes(
        node -> {
          assertThat(node.closedAs())
              .as("seed %d: %s", sim.seed, node)
              .isEqualTo(CloseReason.Kind.SHUTDOWN);
          assertThat(node.buffered()).isZero();
          assertThat(node.stats().bytesInFlight()).isZero();
          assertThat(node.stats().receiveWindow())
              .isEqualTo(WindowSize.initial(node.options.receiveWindow()));
        });
  }
}
