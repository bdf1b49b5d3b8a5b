package io.leadline.pmtud;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.SplittableRandom;
import java.util.function.BooleanSupplier;

/** Drives one {@link PathMtuDiscovery} over a path, on virtual time and seeded randomness. */
final class SimulatedPath {
  static final long MILLI = 1_000_000;
  static final long SECOND = 1000 * MILLI;
  static final long RTT = 50 * MILLI;
  static final Encapsulation IPV4 = Encapsulation.udpOverIpv4().withAlignment(4);
  static final Encapsulation IPV6 = Encapsulation.udpOverIpv6().withAlignment(4);

  private record Arrival(long at, long order, Runnable action) {}

  final PathMtuDiscovery discovery;
  final List<PathMtuEvent> events = new ArrayList<>();

  /** What another thread could have read at each event. */
  final List<PathMtuStatus> statuses = new ArrayList<>();

  /** Larger IP packets are dropped. */
  int mtu;

  boolean sendsPtb;

  /** How much less than the MTU a Packet Too Big reports. */
  int ptbShortfall;

  /** The chance of losing a packet, each way. */
  double loss;

  long rtt = RTT;

  /** Negative, as {@link System#nanoTime} may be; most tests cross zero. */
  long now = -SECOND;

  private final long origin = now;
  private final int overhead;
  private final SplittableRandom random;
  private final PriorityQueue<Arrival> arrivals =
      new PriorityQueue<>(Comparator.comparingLong(Arrival::at).thenComparingLong(Arrival::order));
  private long scheduled;

  SimulatedPath(Encapsulation below, int mtu) {
    this(PathMtuOptions.defaults(), below, mtu, 1);
  }

  SimulatedPath(PathMtuOptions options, Encapsulation below, int mtu, long seed) {
    this.mtu = mtu;
    this.overhead = below.overhead();
    this.random = new SplittableRandom(seed);
    this.discovery = new PathMtuDiscovery(options, below, random.split(), this::onEvent);
  }

  private void onEvent(PathMtuEvent event) {
    events.add(event);
    statuses.add(discovery.status());
  }

  SimulatedPath withPtb() {
    sendsPtb = true;
    return this;
  }

  SimulatedPath start() {
    discovery.setRtt(rtt);
    discovery.start(now);
    return this;
  }

  /** Starts, runs the first search to its end, and forgets its events. */
  SimulatedPath settle() {
    start().finishSearch().events.clear();
    return this;
  }

  SimulatedPath finishSearch() {
    return runUntil(() -> !status().isSearching());
  }

  SimulatedPath runUntil(BooleanSupplier done) {
    long limit = now + 3600 * SECOND;
    while (!done.getAsBoolean()) {
      assertThat(step(limit)).as("still waiting in %s", status()).isTrue();
    }
    return this;
  }

  SimulatedPath run(long nanos) {
    long end = now + nanos;
    boolean busy = true;
    while (busy) {
      busy = step(end);
    }
    now = end;
    return this;
  }

  /** Sends a full data packet every 5 ms for {@code nanos}, and reports the fate of each. */
  SimulatedPath transfer(long nanos) {
    for (long end = now + nanos; now < end; run(5 * MILLI)) {
      int size = discovery.packetSize();
      long sentAt = now;
      if (carries(size)) {
        after(rtt, () -> discovery.onPacketAcked(size, sentAt));
      } else {
        after(rtt + rtt / 4, () -> discovery.onPacketLost(size, sentAt, now));
      }
    }
    return this;
  }

  /** Waits for the next probe and hands it to the test instead of the path. */
  Probe takeProbe() {
    Probe probe = discovery.poll(now);
    while (probe == null) {
      assertThat(discovery.nextDeadline()).as("time of the next probe").isLessThan(Long.MAX_VALUE);
      now = discovery.nextDeadline();
      probe = discovery.poll(now);
    }
    return probe;
  }

  /** Answers a probe that the test took, a round trip from now. */
  long answer(Probe probe) {
    now += rtt;
    return discovery.onProbeAcked(probe.nonce(), now);
  }

  PathMtuStatus status() {
    return discovery.status();
  }

  /** The IP size of a full data packet. */
  int dataMtu() {
    return discovery.packetSize() + overhead;
  }

  long elapsed() {
    return now - origin;
  }

  List<PathMtuEvent> events(PathMtuEvent.Kind kind) {
    return events.stream().filter(event -> event.kind() == kind).toList();
  }

  /** The IP size of every probe sent. */
  List<Integer> probes() {
    return events(PathMtuEvent.Kind.PROBE_SENT).stream().map(PathMtuEvent::mtu).toList();
  }

  /** The states reported, each run of one state as one entry. */
  List<PathMtuState> states() {
    List<PathMtuState> states = new ArrayList<>();
    for (PathMtuEvent event : events(PathMtuEvent.Kind.STATUS_CHANGED)) {
      if (states.isEmpty() || states.get(states.size() - 1) != event.status().state()) {
        states.add(event.status().state());
      }
    }
    return states;
  }

  /** Runs the next arrival or timer, unless it comes after {@code limit}. */
  private boolean step(long limit) {
    long arrivesAt = arrivals.isEmpty() ? Long.MAX_VALUE : arrivals.peek().at();
    long next = Math.max(now, Math.min(arrivesAt, discovery.nextDeadline()));
    if (next > limit) {
      return false;
    }
    now = next;
    if (arrivesAt <= now) {
      arrivals.remove().action().run();
    } else {
      Probe probe = discovery.poll(now);
      assertThat(discovery.nextDeadline()).as("deadline after a poll").isGreaterThan(now);
      if (probe != null && carries(probe.size())) {
        after(rtt, () -> discovery.onProbeAcked(probe.nonce(), now));
      }
    }
    return true;
  }

  private boolean carries(int size) {
    int bottleneck = mtu;
    if (size + overhead <= bottleneck) {
      return random.nextDouble() >= loss && random.nextDouble() >= loss;
    }
    if (sendsPtb) {
      after(rtt / 2, () -> discovery.onPacketTooBig(bottleneck - ptbShortfall, now));
    }
    return false;
  }

  private void after(long delay, Runnable action) {
    arrivals.add(new Arrival(now + delay, scheduled++, action));
  }
}
