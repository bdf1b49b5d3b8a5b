package io.leadline.benchmark.ends;

import java.util.Arrays;
import java.util.Map;
import java.util.function.Consumer;

/** Collects times, and gauges the median and high percentiles of those since the last sample. */
final class Delays implements Consumer<Map<String, Number>> {
  private final String prefix;
  private long[] times = new long[1 << 20];
  private int count;

  Delays(String prefix) {
    this.prefix = prefix;
  }

  synchronized void add(long nanos) {
    if (count == times.length) {
      times = Arrays.copyOf(times, 2 * count);
    }
    times[count++] = nanos;
  }

  @Override
  public synchronized void accept(Map<String, Number> sample) {
    if (count > 0) {
      Arrays.sort(times, 0, count);
      sample.put(prefix + "median_nanos", times[count / 2]);
      sample.put(prefix + "p95_nanos", times[(int) (count * 95L / 100)]);
      sample.put(prefix + "p99_nanos", times[(int) (count * 99L / 100)]);
      count = 0;
    }
  }
}
