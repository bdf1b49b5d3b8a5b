package io.leadline.benchmark.ends;

import java.util.ArrayDeque;
import java.util.Queue;
import java.util.SplittableRandom;

/** One direction of an emulated link: random loss, a drop-tail queue, a rate and a delay. */
final class DelayLine {
  private record Packet(byte[] bytes, long leaves, long due) {}

  private static final long FADE_NANOS = 20_000_000;
  private static final long FADE_PERIOD_NANOS = 500_000_000;

  private static final long JITTER_NANOS = 30_000_000;
  private static final long JITTER_PERIOD_NANOS = 100_000_000;

  double megabits;
  long delayNanos;
  boolean fades;

  /** Whether packets are late by a time that is drawn anew now and then. They keep their order. */
  boolean jitters;

  /** If set, it takes the place of the rate. */
  Trace trace;

  /** Whether the queue is only counted, and delays nothing. That makes it a token bucket. */
  boolean polices;

  /** In bytes of IP packets. Random loss is not among the dropped. */
  volatile long passed;

  volatile long dropped;

  /** The time that packets have waited in the queue. */
  final Delays waits = new Delays("queue_");

  private final Queue<Packet> packets = new ArrayDeque<>();
  private final SplittableRandom random = new SplittableRandom();
  private final Queue<Packet> queue = new ArrayDeque<>();
  private final double queueBytes;
  private final double loss;
  private long busyUntil = Long.MIN_VALUE;
  private long queued;
  private long jitter;
  private long jitterUntil;
  private long lastDue;

  DelayLine(double megabits, int roundTripMillis, int queueMillis, double loss) {
    this.megabits = megabits;
    this.delayNanos = roundTripMillis * 500_000L;
    this.queueBytes = 125.0 * megabits * queueMillis;
    this.loss = loss;
  }

  /** Takes an IP packet. One thread calls this. */
  @SuppressWarnings("NonAtomicVolatileUpdate")
  void offer(byte[] packet, long now) {
    while (!queue.isEmpty() && queue.element().leaves() <= now) {
      queued -= queue.remove().bytes().length;
    }
    if (queued >= queueBytes) {
      dropped += packet.length;
    } else if (random.nextDouble() >= loss && !isFading(now)) {
      long start = Math.max(now, busyUntil);
      busyUntil =
          trace == null
              ? start + Math.round(packet.length * 8000 / megabits)
              : trace.carry(packet.length, now);
      long leaves = polices ? now : busyUntil;
      lastDue = Math.max(lastDue, leaves + delayNanos + jitterAt(leaves));
      Packet accepted = new Packet(packet, busyUntil, lastDue);
      packets.add(accepted);
      queue.add(accepted);
      queued += packet.length;
      passed += packet.length;
      waits.add(leaves - now);
    }
  }

  private long jitterAt(long time) {
    if (jitters && time >= jitterUntil) {
      jitter = random.nextLong(JITTER_NANOS);
      jitterUntil = time + JITTER_PERIOD_NANOS;
    }
    return jitter;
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
