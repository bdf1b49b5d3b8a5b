package io.leadline.webrtc;

import io.leadline.sctp.internal.association.SctpStack;
import io.leadline.sctp.internal.datagram.Route;
import io.leadline.sctp.internal.util.Arguments;
import io.leadline.webrtc.internal.peer.Engine;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.Random;
import java.util.function.BooleanSupplier;

/**
 * Joins {@link WebRtcEngine}s in memory and on virtual time, for tests. Time passes and callbacks
 * run only inside {@link #run} and {@link #runUntil}, on the caller's thread. The same seed and the
 * same calls give the same losses and times. It holds nothing that must be closed, and is not for
 * several threads at once.
 */
public final class VirtualNetwork {
  private record Datagram(
      long arrival, long number, InetSocketAddress from, WebRtcEngine to, ByteBuffer payload) {}

  private static final Duration PATIENCE = Duration.ofMinutes(10);

  /** 198.18.0.0, the first of the addresses that RFC 2544 keeps for tests. */
  private static final int ADDRESSES = 0xC612_0000;

  private final Random random;
  private final Map<InetSocketAddress, WebRtcEngine> engines = new LinkedHashMap<>();
  private final Queue<Datagram> inFlight =
      new PriorityQueue<>(
          Comparator.comparingLong(Datagram::arrival).thenComparingLong(Datagram::number));
  private final ByteBuffer out = ByteBuffer.allocate(WebRtcEngine.MAX_DATAGRAM_SIZE);
  private long delay = Duration.ofMillis(1).toNanos();
  private double loss;
  private long sent;
  private long now;

  /** Begins with a delay of 1 ms and no loss. Its bandwidth has no limit. */
  public VirtualNetwork(long seed) {
    random = new Random(seed);
  }

  /** Sets the time that a datagram takes from now on, one way: from a microsecond to an hour. */
  public VirtualNetwork delay(Duration delay) {
    this.delay =
        Arguments.range("delay", delay, Duration.ofNanos(1000), Duration.ofHours(1)).toNanos();
    return this;
  }

  /** Sets the chance that a datagram is lost from now on: from 0, to 1 for an outage. */
  public VirtualNetwork loss(double loss) {
    if (!(loss >= 0 && loss <= 1)) {
      throw new IllegalArgumentException("loss must be from 0 to 1, but is " + loss);
    }
    this.loss = loss;
    return this;
  }

  /**
   * Adds an engine at an address of its own. The network does its receiving and polling. Times
   * repeat exactly with {@link WebRtcOptions#fullIce}: a lite agent paces its handshake by bytes,
   * and signatures vary in length.
   *
   * @throws IllegalArgumentException as {@link WebRtcEngine#create} does, and if the options have
   *     {@link WebRtcOptions#publicAddresses} or {@link WebRtcOptions#publicPort}
   */
  public WebRtcEngine addEngine(WebRtcOptions options) {
    if (!options.publicAddresses().isEmpty() || options.publicPort() != 0) {
      throw new IllegalArgumentException(
          "publicAddresses and publicPort cannot be set: the network gives them");
    }
    Route route = new Route();
    route.remoteLow = Route.mapped(ADDRESSES + engines.size() + 1);
    route.remotePort = 5000;
    // Flight Recorder's events would have the real time, so there are none.
    WebRtcEngine engine =
        new Engine(
            options, route.remote(), random, () -> new SctpStack(random).unrecorded(), () -> {});
    engine.setFragmentationForbidden(true);
    engines.put(route.remote(), engine);
    return engine;
  }

  /**
   * Adds two engines with full ICE and default options, exchanges the client's offer and the
   * server's answer, and returns the client's session. It connects as the network runs.
   */
  public WebRtcSession connect(DataChannelListener client, DataChannelListener server) {
    WebRtcOptions options = WebRtcOptions.builder().fullIce(true).build();
    WebRtcSession session = addEngine(options).offer(client);
    try {
      session.acceptAnswer(addEngine(options).answer(session.offer(), server).answer());
    } catch (SdpException e) {
      throw new AssertionError("Both descriptions are this stack's", e);
    }
    return session;
  }

  /** Lets this much time pass, up to a year. */
  public void run(Duration duration) {
    run(() -> false, Arguments.range("duration", duration, Duration.ZERO, Duration.ofDays(365)));
  }

  /**
   * Lets time pass until the condition holds.
   *
   * @throws IllegalStateException if it does not within ten minutes of virtual time
   */
  public void runUntil(BooleanSupplier condition) {
    if (!run(condition, PATIENCE)) {
      throw new IllegalStateException("The condition was not met in ten minutes of virtual time");
    }
  }

  /** The virtual time that has passed. */
  public Duration elapsed() {
    return Duration.ofNanos(now);
  }

  private boolean run(BooleanSupplier condition, Duration limit) {
    long end = now + limit.toNanos();
    while (!condition.getAsBoolean()) {
      long wait = inFlight.isEmpty() ? Long.MAX_VALUE : inFlight.element().arrival - now;
      for (WebRtcEngine engine : engines.values()) {
        wait = Math.min(wait, engine.nanosUntilDue(now));
      }
      if (wait > end - now) {
        now = end;
        return condition.getAsBoolean();
      }
      now += wait;
      while (!inFlight.isEmpty() && inFlight.element().arrival == now) {
        Datagram next = inFlight.remove();
        next.to.receive(next.payload, next.from, now);
      }
      List.copyOf(engines.entrySet()).forEach(each -> poll(each.getKey(), each.getValue()));
    }
    return true;
  }

  private void poll(InetSocketAddress from, WebRtcEngine engine) {
    for (InetSocketAddress to; (to = engine.poll(out.clear(), now)) != null; ) {
      WebRtcEngine receiver = engines.get(to);
      if (receiver != null && random.nextDouble() >= loss) {
        ByteBuffer payload = ByteBuffer.allocate(out.position()).put(out.flip()).flip();
        inFlight.add(new Datagram(now + delay, sent++, from, receiver, payload));
      }
    }
  }
}
