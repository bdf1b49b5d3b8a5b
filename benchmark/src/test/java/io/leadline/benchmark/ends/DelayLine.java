package io.leadline.benchmark.ends;

import java.util.ArrayDeque;
import java.util.Queue;
import java.util.SplittableRandom;

/** One direction of an emulated link: random loss, a drop-tail queue, a rate and a fixed delay. */
final class DelayLine {
  private record Packet(byte[] bytes, long due) {}

  private static final long FADE_NANOS = 20_000_000;
  private static final long FADE_PERIOD_NANOS = 500_000_000;

  double megabits;
  boolean fades;

  /** Whether the queue is only counted, and delays nothing. That makes it a token bucket. */
  boolean polices;

  /** In bytes of IP packets. Random loss is not among the dropped. */
  volatile long passed;

  volatile long dropped;

  /** The time that packets have waited in the queue. */
  final Delays waits = new Delays("queue_");

  private final Queue<Packet> packets = new ArrayDeque<>();
  private final SplittableRandom random = new SplittableRandom();
  private final long delayNanos;
  private final double queueBytes;
  private final double loss;
  private long busyUntil = Long.MIN_VALUE;

  DelayLine(int megabits, int roundTripMillis, int queueMillis, double loss) {
    this.megabits = megabits;
    this.delayNanos = roundTripMillis * 500_000L;
    this.queueBytes = 125.0 * megabits * queueMillis;
    this.loss = loss;
  }

  /** Takes an IP packet. One thread calls this. */
  @SuppressWarnings("NonAtomicVolatileUpdate")
  void offer(byte[] packet, long now) {
    long start = Math.max(now, busyUntil);
    if ((start - now) * megabits / 8000 >= queueBytes) {
      dropped += packet.length;
    } else if (random.nextDouble() >= loss && !isFading(now)) {
      busyUntil = start + Math.round(packet.length * 8000 / megabits);
      packets.add(new Packet(packet, (polices ? now : busyUntil) + delayNanos));
      passed += packet.length;
      waits.add(polices ? 0 : start - now);
    }
  }

  private boolean isFading(long now) {
    return fades && Math.floorMod(now, FADE_PERIOD_NANOS) < FADE_NANOS;
  }

  /** When the next packet arrives, or {@link Long#MAX_VALUE}. */
  long nextDue() {
    return packets.isEmpty() ? Long.MAX_VALUE : packets.element().due();
  }

  byte[] take() {
    return packets.remove().bytes();
  }
}
