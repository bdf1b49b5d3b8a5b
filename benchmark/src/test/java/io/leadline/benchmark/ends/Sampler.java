package io.leadline.benchmark.ends;

import com.sun.management.OperatingSystemMXBean;
import com.sun.management.ThreadMXBean;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.lang.management.ManagementFactory;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Base64;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.stream.LongStream;

/**
 * The main thread of a measured JVM. Each line of input asks for a sample: what has happened since
 * the last one. The process exits when its input ends.
 */
final class Sampler {
  private static final ThreadMXBean THREADS = (ThreadMXBean) ManagementFactory.getThreadMXBean();
  static final OperatingSystemMXBean SYSTEM =
      (OperatingSystemMXBean) ManagementFactory.getOperatingSystemMXBean();

  private final BufferedReader input =
      new BufferedReader(new InputStreamReader(System.in, StandardCharsets.US_ASCII));
  private final Map<String, LongSupplier> counters = new LinkedHashMap<>();
  private final List<Consumer<Map<String, Number>>> gauges = new ArrayList<>();

  private final Map<String, Runnable> orders = new LinkedHashMap<>();

  Sampler() {
    count("nanos", System::nanoTime);
    count("cpu_nanos", SYSTEM::getProcessCpuTime);
    count("allocated", Sampler::allocatedByOtherThreads);
  }

  /** Reports how much a total has grown. */
  void count(String name, LongSupplier total) {
    counters.put(name, total);
  }

  /** Lets a gauge add fields to each sample. */
  void gauge(Consumer<Map<String, Number>> gauge) {
    gauges.add(gauge);
  }

  /** Makes one line of input an order, and no request for a sample. */
  void on(String line, Runnable order) {
    orders.put(line, order);
  }

  /** Reads a line that comes before the first request. */
  String readLine() throws IOException {
    return input.readLine();
  }

  /** Reads the peer's description, which is a line in Base64. */
  String readSdp() throws IOException {
    return new String(Base64.getDecoder().decode(readLine()), StandardCharsets.UTF_8);
  }

  static void printSdp(String sdp) {
    System.out.println(
        "sdp " + Base64.getEncoder().encodeToString(sdp.getBytes(StandardCharsets.UTF_8)));
  }

  void serve() throws IOException {
    Map<String, Long> before = totals();
    for (String request = readLine(); request != null; request = readLine()) {
      if (orders.containsKey(request)) {
        orders.get(request).run();
        continue;
      }
      Map<String, Number> sample = new LinkedHashMap<>();
      for (Map.Entry<String, Long> total : totals().entrySet()) {
        sample.put(total.getKey(), total.getValue() - before.get(total.getKey()));
      }
      gauges.forEach(gauge -> gauge.accept(sample));
      StringBuilder line = new StringBuilder("sample");
      sample.forEach((name, value) -> line.append(' ').append(name).append('=').append(value));
      System.out.println(line);
      // A gauge may collect garbage, which must not count towards the next sample.
      before = totals();
    }
    System.exit(0);
  }

  private Map<String, Long> totals() {
    Map<String, Long> totals = new LinkedHashMap<>();
    counters.forEach((name, counter) -> totals.put(name, counter.getAsLong()));
    return totals;
  }

  private static long allocatedByOtherThreads() {
    long self = Thread.currentThread().getId();
    long[] others = LongStream.of(THREADS.getAllThreadIds()).filter(id -> id != self).toArray();
    return LongStream.of(THREADS.getThreadAllocatedBytes(others)).filter(bytes -> bytes > 0).sum();
  }
}
