package io.leadline.interop.bench.ends;

import java.util.ArrayDeque;
import java.util.Queue;
import java.util.SplittableRandom;

/** One direction of an emulated link: random loss, a drop-tail queue, a rate and a fixed delay. */
final class DelayLine {
  private static final int IP_AND_UDP_HEADERS = 28;

  private record Packet(byte[] bytes, long due) {}

  private final Queue<Packet> packets = new ArrayDeque<>();
  private final SplittableRandom random = new SplittableRandom();
  private final double nanosPerByte;
  private final long roundTripNanos;
  private final double loss;
  private long busyUntil = Long.MIN_VALUE;

  /** The queue holds one round trip's worth, which is one bandwidth-delay product. */
  DelayLine(int megabits, int roundTripMillis, double loss) {
    this.nanosPerByte = 8000.0 / megabits;
    this.roundTripNanos = roundTripMillis * 1_000_000L;
    this.loss = loss;
  }

  void offer(byte[] packet, long now) {
    long start = Math.max(now, busyUntil);
    if (start - now < roundTripNanos && random.nextDouble() >= loss) {
      busyUntil = start + Math.round((packet.length + IP_AND_UDP_HEADERS) * nanosPerByte);
      packets.add(new Packet(packet, busyUntil + roundTripNanos / 2));
    }
  }

  /** When the next packet arrives, or {@link Long#MAX_VALUE}. */
  long nextDue() {
    return packets.isEmpty() ? Long.MAX_VALUE : packets.element().due();
  }

  byte[] take() {
    return packets.remove().bytes();
  }
}
