package io.leadline.benchmark.ends;

import java.util.Arrays;
import java.util.Collection;
import java.util.concurrent.atomic.AtomicLong;

/** Counts what one thread receives, for another to read. */
public final class Meter {
  private final AtomicLong bytes = new AtomicLong();
  private final AtomicLong messages = new AtomicLong();
  private long sampledBytes;

  /** Reports the totals of some meters, and how evenly they shared the bytes. */
  static void report(Sampler sampler, Collection<Meter> meters) {
    sampler.count("bytes", () -> meters.stream().mapToLong(meter -> meter.bytes.get()).sum());
    sampler.count("messages", () -> meters.stream().mapToLong(meter -> meter.messages.get()).sum());
    sampler.gauge(
        sample ->
            sample.put(
                "fairness", jainIndex(meters.stream().mapToDouble(Meter::takeShare).toArray())));
  }

  /** 1 for equal shares, and 1/n when one of n has everything. */
  public static double jainIndex(double... shares) {
    double sum = Arrays.stream(shares).sum();
    return sum * sum / (shares.length * Arrays.stream(shares).map(share -> share * share).sum());
  }

  void add(int size) {
    bytes.setOpaque(bytes.getPlain() + size);
    messages.setOpaque(messages.getPlain() + 1);
  }

  private double takeShare() {
    long before = sampledBytes;
    sampledBytes = bytes.get();
    return sampledBytes - before;
  }
}
