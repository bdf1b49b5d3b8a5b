package io.leadline.sctp.soak;

import static io.leadline.sctp.sim.Simulation.MS;
import static io.leadline.sctp.sim.Simulation.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.pmtud.Encapsulation;
import io.leadline.pmtud.PathMtuOptions;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.Message;
import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.Connection;
import io.leadline.sctp.internal.rx.WindowSize;
import io.leadline.sctp.sim.Buffers;
import io.leadline.sctp.sim.Delivery;
import io.leadline.sctp.sim.Link;
import io.leadline.sctp.sim.Node;
import io.leadline.sctp.sim.Simulation;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;

/** One association's life under a mix of faults and settings that a seed chooses. */
final class RandomRun {
  private static final long PATIENCE = 7200 * SECOND;
  private static final int STREAMS = 5;

  private final Simulation sim;
  private final SplittableRandom random;
  private final boolean unreliable;
  private final Buffers buffers = new Buffers();
  private final List<Link> links = new ArrayList<>();
  private final List<CompletableFuture<Void>> requests = new ArrayList<>();

  /** With {@code unreliable}, some messages have a lifetime or a limit on retransmissions. */
  RandomRun(long seed, boolean unreliable) {
    this.sim = new Simulation(seed);
    this.random = sim.random;
    this.unreliable = unreliable;
  }

  /** Throws, naming the seed, if an invariant breaks or the run does not end. */
  void run() {
    try {
      setUp();
      boolean restarts = random.nextInt(8) == 0;
      if (!restarts && random.nextBoolean()) { // A crash would release nothing.
        sim.options(options -> options.allocator(buffers));
      }
      connect(random.nextInt(4) == 0);
      if (restarts) {
        exchange(30);
        restart();
      }
      exchange(120);
      if (random.nextInt(10) == 0) {
        abort();
      } else {
        finish();
      }
    } catch (RuntimeException | AssertionError e) {
      throw new AssertionError("replay with: scripts/soak simulator 1 " + sim.seed + "\n" + e, e);
    }
  }

  private void setUp() {
    links.addAll(List.of(sim.forward, sim.backward));
    boolean dtls = random.nextInt(4) == 0;
    if (!dtls && random.nextInt(4) == 0) {
      sim.nodes(node -> links.add(node.addPath()));
    }
    boolean ipv6 = random.nextBoolean();
    Encapsulation below = ipv6 ? Encapsulation.udpOverIpv6() : Encapsulation.udpOverIpv4();
    for (Link link : links) {
      link.delay = (1 + random.nextInt(80)) * MS;
      link.bitsPerSecond = 1_000_000L << random.nextInt(8);
      link.queueBytes = 8000 << random.nextInt(6);
      link.loss = sometimes(0.15);
      link.reordering = sometimes(0.3);
      link.duplication = sometimes(0.1);
      link.corruption = dtls ? 0 : sometimes(0.02); // DTLS would drop a damaged record.
      link.mtu = 1280 + random.nextInt(300);
      link.sendsPacketTooBig = random.nextBoolean();
    }
    sim.nodes(
        node -> {
          node.dtls = dtls;
          node.hopByHop = ipv6 && !dtls && random.nextBoolean();
          node.encapsulation = below.plusOverhead(dtls ? 37 : 0);
          node.afterTurn = () -> Recount.check(node);
          node.options(this::choose);
          if (random.nextBoolean()) {
            node.startTsnsNear(random.nextBoolean() ? -1 : Integer.MAX_VALUE);
          }
        });
  }

  private void choose(SctpOptions.Builder options) {
    options
        .connectTimeout(Duration.ofMinutes(5))
        .maxRetransmissions(30)
        .outboundStreams(STREAMS)
        .interleaving(random.nextInt(4) != 0)
        .partialReliability(random.nextInt(8) != 0)
        .streamReconfiguration(random.nextInt(8) != 0)
        .zeroChecksum(random.nextBoolean())
        .pathMtu(PathMtuOptions.builder().search(random.nextInt(8) != 0).build())
        .probeForm(pick(SctpOptions.ProbeForm.values()))
        .congestion(pick(SctpOptions.Congestion.values()))
        .scheduler(pick(SctpOptions.Scheduler.values()))
        .receiveWindow(1500 << random.nextInt(12));
  }

  /** A handshake may time out under these faults, and then an application tries again. */
  private void connect(boolean bothSides) {
    if (bothSides) {
      sim.server.connect();
    }
    for (int attempt = 0; !sim.client.isOpen() || !sim.server.isOpen(); attempt++) {
      assertThat(attempt).as("handshakes").isLessThan(10);
      int closes = sim.client.closes.size();
      sim.client.connect();
      sim.runUntil(
          () -> sim.client.closes.size() > closes || (sim.client.isOpen() && sim.server.isOpen()),
          PATIENCE);
    }
  }

  private void exchange(int maxMessages) {
    if (sim.seed % 5 == 4) {
      sim.nodes(node -> node.call(c -> c.limitWindows(20_000)));
    }
    for (int i = random.nextInt(maxMessages); i >= 0; i--) {
      Node node = random.nextInt(4) == 0 ? sim.server : sim.client;
      send(node);
      Link link = links.get(random.nextInt(links.size()));
      switch (random.nextInt(60)) {
        case 0, 1 -> link.mtu = 1280 + random.nextInt(300);
        case 2, 3 ->
            requests.add(
                node.request(
                    (c, done) -> c.resetStreams(new int[] {random.nextInt(STREAMS)}, done)));
        case 4 -> sim.server.call(c -> c.setPaused(random.nextBoolean()));
        case 5 -> link.cutFor(MS << random.nextInt(15));
        case 6 -> node.call(c -> c.setPrimaryPath(Node.address(random.nextInt(2))));
        case 7 -> node.call(c -> c.searchPathMtu(sim.now()));
        case 8, 9, 10, 11, 12, 13, 14, 15 -> sim.run(random.nextLong(400 * MS));
        case 16 -> requests.add(node.request((c, done) -> c.addStreams(1, done)));
        default -> {}
      }
    }
    sim.server.call(c -> c.setPaused(false));
  }

  /** Sends from a buffer where the node receives into buffers, and otherwise from an array. */
  private void send(Node node) {
    Message plain =
        node.numbered(1 + random.nextInt(2 << random.nextInt(15)))
            .withStream(random.nextInt(node.connection.outboundStreams()))
            .withUnordered(random.nextInt(4) == 0);
    if (node.options.allocator() == null) {
      node.send(limited(plain));
    } else {
      Message pooled =
          Message.wrap(buffers.buffer(plain.size()).writeBytes(plain.bytes()))
              .withStream(plain.stream())
              .withPpid(plain.ppid())
              .withUnordered(plain.isUnordered());
      node.send(limited(pooled));
      node.sent.set(plain.ppid(), plain);
    }
  }

  private Message limited(Message message) {
    return switch (unreliable ? random.nextInt(4) : -1) {
      case 0 -> message.withMaxRetransmissions(random.nextInt(2));
      case 1 -> message.withLifetime(Duration.ofMillis(random.nextInt(500)));
      default -> message;
    };
  }

  /** The client crashes and connects again, while packets of the old association still travel. */
  private void restart() {
    sim.client.crash();
    connect(false);
    Delivery.assertConsistent(sim.client, sim.server);
    Delivery.assertNothingLostSilently(sim.server, sim.client);
    assertThat(sim.server.closes).isNotEmpty();
    sim.nodes(Node::forgetHistory);
    requests.clear();
  }

  private void abort() {
    sim.server.call(c -> c.abort(CloseReason.Kind.LOCAL_ABORT, "enough"));
    awaitBothClosed();
  }

  private void finish() {
    boolean atOnce = random.nextBoolean();
    if (!atOnce) {
      sim.nodes(node -> requests.add(node.request(Connection::flush)));
      sim.runUntil(() -> requests.stream().allMatch(CompletableFuture::isDone), PATIENCE);
      sim.runUntil(() -> isDrained(sim.client) && isDrained(sim.server), PATIENCE);
    }
    pick(new Node[] {sim.client, sim.server}).shutdown();
    awaitBothClosed();
    sim.nodes(
        node -> {
          assertThat(node.closedAs()).as("%s", node).isEqualTo(CloseReason.Kind.SHUTDOWN);
          assertThat(node.undelivered)
              .allMatch(m -> m.lifetimeMillis() >= 0 || m.maxRetransmissions() >= 0);
        });
  }

  private static boolean isDrained(Node node) {
    return Recount.unfinishedBytes(node) == 0
        && node.stats().receiveWindow() >= WindowSize.initial(node.options.receiveWindow());
  }

  private void awaitBothClosed() {
    sim.runUntil(() -> !sim.client.isOpen() && !sim.server.isOpen(), PATIENCE);
    Delivery.assertNothingLostSilently(sim.client, sim.server);
    Delivery.assertNothingLostSilently(sim.server, sim.client);
    assertThat(requests).allMatch(CompletableFuture::isDone);
    sim.nodes(node -> assertThat(node.buffered()).isZero());
    buffers.requireAllReleased();
  }

  private double sometimes(double max) {
    return random.nextBoolean() ? 0 : random.nextDouble(max);
  }

  private <T> T pick(T[] choices) {
    return choices[random.nextInt(choices.length)];
  }
}
