package io.leadline.sctp.sim;

import io.leadline.sctp.SctpOptions;
import java.util.PriorityQueue;
import java.util.SplittableRandom;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;

/** Two endpoints and the links between them, on virtual time. A seed replays a run exactly. */
public final class Simulation {
  public static final long MS = 1_000_000;
  public static final long SECOND = 1000 * MS;

  private record Event(long at, long order, Runnable action) {}

  public final long seed;
  public final SplittableRandom random;
  public final Link forward;
  public final Link backward;
  public final Node client;
  public final Node server;
  private final PriorityQueue<Event> events =
      new PriorityQueue<>(
          (a, b) -> a.at != b.at ? Long.compare(a.at, b.at) : Long.compare(a.order, b.order));
  private long now;
  private long order;

  /** The links start with 25 ms each way, 100 Mbit/s, an MTU of 1500, and no loss or ICMP. */
  public Simulation(long seed) {
    this.seed = seed;
    this.random = new SplittableRandom(seed);
    this.forward = new Link(this);
    this.backward = new Link(this);
    this.client = new Node(this, forward, 5000);
    this.server = new Node(this, backward, 5001);
    client.pairWith(server);
  }

  public long now() {
    return now;
  }

  public void at(long time, Runnable action) {
    events.add(new Event(Math.max(now, time), order++, action));
  }

  public Simulation links(Consumer<Link> change) {
    change.accept(forward);
    change.accept(backward);
    return this;
  }

  public Simulation nodes(Consumer<Node> change) {
    change.accept(client);
    change.accept(server);
    return this;
  }

  public Simulation options(Consumer<SctpOptions.Builder> change) {
    return nodes(node -> node.options(change));
  }

  /** Runs the handshake, until both sides are open. */
  public Simulation connect() {
    client.connect();
    runUntil(() -> client.opens > 0 && server.opens > 0, 300 * SECOND);
    return this;
  }

  /** Connects, and waits until both sides know the path MTU. */
  public Simulation settle() {
    connect();
    runUntil(() -> !client.pathMtu().isSearching() && !server.pathMtu().isSearching(), 60 * SECOND);
    return this;
  }

  public void run(long duration) {
    long end = now + duration;
    while (!events.isEmpty() && events.peek().at <= end) {
      step();
    }
    now = end;
  }

  /** Returns how long it took for {@code done} to hold; fails if that is beyond {@code limit}. */
  public long runUntil(BooleanSupplier done, long limit) {
    long start = now;
    while (!done.getAsBoolean()) {
      if (events.isEmpty() || events.peek().at > start + limit) {
        throw new AssertionError(
            "seed %d: not done after %d ms%nclient: %s%nserver: %s"
                .formatted(seed, limit / MS, client, server));
      }
      step();
    }
    return now - start;
  }

  /** Runs until the server has received as many messages as the client has sent. */
  public long deliver(long limit) {
    return runUntil(() -> server.received.size() >= client.sent.size(), limit);
  }

  static long roundUp(long time, long step) {
    return (time + step - 1) / step * step;
  }

  private void step() {
    Event event = events.remove();
    now = event.at;
    try {
      event.action.run();
    } catch (RuntimeException | AssertionError e) {
      throw new AssertionError("seed " + seed + " at " + now / MS + " ms: " + e, e);
    }
  }
}
