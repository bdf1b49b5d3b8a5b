package io.leadline.sctp.engine;

import io.leadline.pmtud.Encapsulation;
import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.EngineOptions;
import io.leadline.sctp.Message;
import io.leadline.sctp.SctpEngine;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicInteger;

/** Two engines joined by hand through the public API, on virtual time. */
final class EnginePair {
  static final long MS = 1_000_000;
  static final InetSocketAddress PEER = new InetSocketAddress(InetAddress.getLoopbackAddress(), 9);

  private record Arrival(long at, SctpEngine to, ByteBuffer packet) {}

  final EngineOptions.Builder options =
      EngineOptions.builder(PEER).encapsulation(Encapsulation.udpOverIpv4());
  final List<Message> received = new ArrayList<>();
  final AtomicInteger wakeups = new AtomicInteger();
  final ByteBuffer out = ByteBuffer.allocate(SctpEngine.MAX_PACKET_SIZE);
  AssociationListener nearListener = (association, message) -> received.add(message);
  AssociationListener farListener = (association, message) -> association.send(message);
  SctpEngine near;
  SctpEngine far;
  int mtu = 1500;
  double loss;
  boolean sendsPacketTooBig;

  /** Any origin must do, even one from which the clock wraps. */
  long now = Long.MAX_VALUE - 50 * MS;

  private final SplittableRandom random = new SplittableRandom(1);
  private final ArrayDeque<Arrival> inFlight = new ArrayDeque<>();

  EnginePair create(boolean farInitiates) {
    near =
        SctpEngine.create(options.build(), random.split(), nearListener, wakeups::incrementAndGet);
    far =
        SctpEngine.create(
            options.initiate(farInitiates).build(), random.split(), farListener, () -> {});
    return this;
  }

  Association open() {
    create(false).run(100);
    return near.opened().getNow(null);
  }

  /** Polls an engine only when it says that it is due, so a missed deadline shows as a stall. */
  void run(long millis) {
    long end = now + millis * MS;
    while (end - now > 0) {
      while (!inFlight.isEmpty() && inFlight.peek().at() - now <= 0) {
        Arrival arrival = inFlight.remove();
        arrival.to().receive(arrival.packet(), now);
      }
      transmit(near, far);
      transmit(far, near);
      long wait = Math.min(end - now, Math.min(near.nanosUntilDue(now), far.nanosUntilDue(now)));
      now += inFlight.isEmpty() ? wait : Math.min(wait, inFlight.peek().at() - now);
    }
  }

  private void transmit(SctpEngine from, SctpEngine to) {
    if (from.nanosUntilDue(now) > 0) {
      return;
    }
    while (from.poll(out.clear(), now)) {
      ByteBuffer packet = ByteBuffer.allocate(out.position()).put(out.flip()).flip();
      if (packet.remaining() + 28 > mtu) {
        if (sendsPacketTooBig) {
          from.packetTooBig(mtu, packet.limit(100), now);
        }
      } else if (random.nextDouble() >= loss) {
        inFlight.add(new Arrival(now + 10 * MS, to, packet.asReadOnlyBuffer()));
      }
    }
  }
}
