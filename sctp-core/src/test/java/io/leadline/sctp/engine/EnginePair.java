package io.leadline.sctp.engine;

import static io.leadline.sctp.sim.Simulation.MS;

import io.leadline.pmtud.Encapsulation;
import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.EngineOptions;
import io.leadline.sctp.Message;
import io.leadline.sctp.SctpEngine;
import io.leadline.sctp.sim.Link;
import io.leadline.sctp.sim.Simulation;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;

/** Two engines on the simulator's links, driven through the public API. */
final class EnginePair {
  static final InetSocketAddress PEER = new InetSocketAddress(InetAddress.getLoopbackAddress(), 9);

  /** Any origin must do, even one from which the clock wraps. */
  private static final long ORIGIN = Long.MAX_VALUE - 50 * MS;

  final EngineOptions.Builder options =
      EngineOptions.builder(PEER).encapsulation(Encapsulation.udpOverIpv4());
  final List<Message> received = new ArrayList<>();
  final AtomicInteger wakeups = new AtomicInteger();
  final ByteBuffer out = ByteBuffer.allocate(SctpEngine.MAX_PACKET_SIZE);
  AssociationListener nearListener = (association, message) -> received.add(message);
  AssociationListener farListener = (association, message) -> association.send(message);
  SctpEngine near;
  SctpEngine far;

  /** Only its clock and its links are used. */
  final Simulation path = new Simulation(1).links(link -> link.delay = 10 * MS);

  private long turnAt = Long.MAX_VALUE;

  long now() {
    return ORIGIN + path.now();
  }

  EnginePair create(boolean farInitiates) {
    near =
        SctpEngine.create(
            options.build(), path.random.split(), nearListener, wakeups::incrementAndGet);
    far =
        SctpEngine.create(
            options.initiate(farInitiates).build(), path.random.split(), farListener, () -> {});
    return this;
  }

  Association open() {
    create(false).run(100);
    return near.opened().getNow(null);
  }

  void run(long millis) {
    planTurn();
    path.run(millis * MS);
  }

  /**
   * An engine is polled only when it says that it is due, so a missed deadline shows as a stall.
   */
  private void planTurn() {
    long wait = Math.min(near.nanosUntilDue(now()), far.nanosUntilDue(now()));
    if (wait < turnAt - path.now()) {
      turnAt = path.now() + wait;
      path.at(turnAt, this::turn);
    }
  }

  private void turn() {
    if (path.now() == turnAt) {
      turnAt = Long.MAX_VALUE;
      transmit(near, path.forward, far);
      transmit(far, path.backward, near);
      planTurn();
    }
  }

  private void transmit(SctpEngine from, Link link, SctpEngine to) {
    if (from.nanosUntilDue(now()) > 0) {
      return;
    }
    while (from.poll(out.clear(), now())) {
      byte[] packet = Arrays.copyOf(out.array(), out.position());
      link.carry(
          packet,
          packet.length + 28,
          0,
          bytes -> {
            to.receive(ByteBuffer.wrap(bytes).asReadOnlyBuffer(), now());
            planTurn();
          },
          mtu -> {
            from.packetTooBig(mtu, ByteBuffer.wrap(packet, 0, 100), now());
            planTurn();
          });
    }
  }
}
