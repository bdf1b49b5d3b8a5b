package io.leadline.webrtc.soak;

import static io.leadline.sctp.sim.Simulation.MS;

import io.leadline.webrtc.SdpException;
import java.util.List;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;

/**
 * Two production peers on a {@link Network}, with a TURN server and the signalling between them.
 */
final class Call implements AutoCloseable {
  /** A step of signalling. */
  interface Step {
    void run() throws SdpException;
  }

  final World world;
  final Network network;
  final MockTurnServer turn;
  final SimulatedEndpoint offerer;
  final SimulatedEndpoint answerer;

  /** How long a description or candidate takes. They stay in order. */
  long signallingDelay = 50 * MS;

  boolean trickles;

  /** Changes each description on its way. */
  UnaryOperator<String> edit = UnaryOperator.identity();

  private int negotiations;

  Call(World world, Network.Kind first, Network.Kind second) {
    this.world = world;
    network = new Network(world);
    turn = new MockTurnServer(world, network);
    offerer = new SimulatedEndpoint(world, "offerer", network.add(first));
    answerer = new SimulatedEndpoint(world, "answerer", network.add(second));
    offerer.user.peer = answerer.user;
    answerer.user.peer = offerer.user;
  }

  List<SimulatedEndpoint> both() {
    return List.of(offerer, answerer);
  }

  SimulatedEndpoint other(SimulatedEndpoint side) {
    return side == offerer ? answerer : offerer;
  }

  /** Begins the first offer and answer. */
  Call start() {
    negotiations++;
    offerer.open(null);
    describe(
        offerer,
        offerer.session::offer,
        offer -> {
          answerer.open(offer);
          sendAnswer(answerer);
        });
    return this;
  }

  /** Runs until both sides are open. */
  Call connect() {
    start();
    await(
        () ->
            offerer.user.opened && answerer.user.opened && !isNegotiating()
                ? null
                : "it has not opened");
    return this;
  }

  boolean isNegotiating() {
    return negotiations > 0;
  }

  /** Begins a later offer and answer. */
  void offerAgain(SimulatedEndpoint side, boolean restart) {
    world.trace("%s %s", side.user.name, restart ? "restarts" : "renegotiates");
    negotiations++;
    offer(side, restart);
    describe(
        side,
        side.session::offer,
        offer -> {
          other(side).session.answer(offer);
          sendAnswer(other(side));
        });
  }

  /** Both offer at once, and {@code yielding} gives way, as in the W3C's perfect negotiation. */
  void collide(SimulatedEndpoint yielding, boolean itRestarts, boolean otherRestarts) {
    offer(yielding, itRestarts);
    offerAgain(other(yielding), otherRestarts);
  }

  /** Runs until every message has come. */
  void settle() {
    await(() -> isNegotiating() ? "an offer has no answer" : offerer.user.outstanding());
    await(answerer.user::outstanding);
  }

  /** Sends messages both ways, on new channels, and runs until they have come. */
  void talk() {
    chatter();
    settle();
  }

  void chatter() {
    for (SimulatedEndpoint side : both()) {
      world.step(side.user::openChannel);
      world.step(() -> side.user.send(10));
    }
  }

  /** Like {@link World#await}, but neither side may end meanwhile. */
  void await(Supplier<String> outstanding) {
    world.await(
        () -> {
          requireAlive();
          return outstanding.get();
        });
  }

  void requireAlive() {
    for (SimulatedEndpoint side : both()) {
      if (side.reason != null) {
        throw new AssertionError(side.user.name + " ended without cause: " + side.reason.message());
      }
    }
  }

  void signal(Step step) {
    world.after(
        signallingDelay,
        () -> {
          try {
            step.run();
          } catch (SdpException e) {
            throw new AssertionError(e);
          }
        });
  }

  @Override
  public void close() {
    both().forEach(SimulatedEndpoint::discard);
  }

  private interface Reader {
    void read(String description) throws SdpException;
  }

  private static String offer(SimulatedEndpoint side, boolean restart) {
    return restart ? side.session.restartIce() : side.session.renegotiate();
  }

  private void sendAnswer(SimulatedEndpoint side) {
    describe(
        side,
        side.session::answer,
        answer -> {
          other(side).session.acceptAnswer(answer);
          negotiations--;
        });
  }

  @SuppressWarnings("FutureReturnValueIgnored") // A session that ends describes nothing.
  private void describe(SimulatedEndpoint side, Supplier<String> latest, Reader reader) {
    if (trickles) {
      String bare = latest.get().replaceAll("a=(candidate:.*|end-of-candidates)\r\n", "");
      signal(() -> reader.read(edit.apply(bare)));
      side.session.trickle(candidate -> signal(() -> other(side).session.addCandidate(candidate)));
    } else {
      side.session.gathered().thenAccept(whole -> signal(() -> reader.read(edit.apply(whole))));
    }
  }
}
