package io.leadline.udp.internal.endpoint;

import java.util.concurrent.atomic.AtomicInteger;

/** Counts an endpoint's associations against their limit. Any thread may use it. */
final class Slots {
  final int limit;
  private final AtomicInteger taken = new AtomicInteger();

  Slots(int limit) {
    this.limit = limit;
  }

  int taken() {
    return taken.get();
  }

  boolean tryTake() {
    return taken.getAndUpdate(count -> Math.min(count + 1, limit)) < limit;
  }

  void release() {
    taken.decrementAndGet();
  }
}
