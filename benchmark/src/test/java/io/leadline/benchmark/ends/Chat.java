package io.leadline.benchmark.ends;

import java.nio.ByteBuffer;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

/** Messages at a steady rate, which the peer echoes. Each holds the time when it was sent. */
final class Chat {
  static final int STREAM = 1;
  private static final int SIZE = 100;

  /** Where the time stands. A first byte of 0 asks a {@link CrowdServer} for an echo. */
  private static final int TIME = 1;

  private final Delays roundTrips = new Delays("");

  Chat(Sampler sampler) {
    sampler.gauge(roundTrips);
  }

  void start(int perSecond, Consumer<byte[]> send) {
    start(perSecond, SIZE, send);
  }

  @SuppressWarnings("FutureReturnValueIgnored") // It runs until the process ends.
  void start(int perSecond, int size, Consumer<byte[]> send) {
    Executors.newSingleThreadScheduledExecutor()
        .scheduleAtFixedRate(
            () -> send.accept(ByteBuffer.allocate(size).putLong(TIME, System.nanoTime()).array()),
            0,
            1_000_000 / perSecond,
            TimeUnit.MICROSECONDS);
  }

  void onEcho(byte[] echo) {
    roundTrips.add(System.nanoTime() - ByteBuffer.wrap(echo).getLong(TIME));
  }
}
