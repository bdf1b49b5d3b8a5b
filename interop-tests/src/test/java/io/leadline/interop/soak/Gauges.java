package io.leadline.interop.soak;

import com.sun.management.UnixOperatingSystemMXBean;
import java.io.IOException;
import java.lang.management.BufferPoolMXBean;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import javax.management.JMException;
import javax.management.ObjectName;

/**
 * What this process holds after a full collection. Memory is in bytes.
 *
 * @param objects the part of the heap that is not byte arrays
 */
record Gauges(long heap, long objects, long direct, long resident, int threads, long descriptors) {
  static final String HEADING = "heap kB  objects kB  direct kB  resident kB  threads  descriptors";

  /**
   * The least of several readings. The serial collector removes all garbage only in every fourth
   * full collection, and another thread frees the direct buffers that one has found.
   */
  static Gauges read() throws IOException, InterruptedException, JMException {
    System.gc();
    Thread.sleep(100);
    Gauges least = readOnce();
    for (int i = 0; i < 3; i++) {
      Gauges next = readOnce();
      least = next.heap <= least.heap ? next : least;
    }
    return least;
  }

  private static Gauges readOnce() throws IOException, JMException {
    long heap = 0;
    long objects = 0;
    for (String line : liveHistogram().lines().toList()) {
      String[] words = line.strip().split(" +"); // Rank, instances, bytes, class.
      if (words[0].endsWith(":")) {
        heap += Long.parseLong(words[2]);
        objects += words[3].equals("[B") ? 0 : Long.parseLong(words[2]);
      }
    }
    long direct =
        ManagementFactory.getPlatformMXBeans(BufferPoolMXBean.class).stream()
            .mapToLong(BufferPoolMXBean::getMemoryUsed)
            .sum();
    long descriptors =
        ((UnixOperatingSystemMXBean) ManagementFactory.getOperatingSystemMXBean())
            .getOpenFileDescriptorCount();
    int threads = ManagementFactory.getThreadMXBean().getThreadCount();
    return new Gauges(heap, objects, direct, residentBytes(), threads, descriptors);
  }

  /** Runs a full collection first. */
  private static String liveHistogram() throws JMException {
    return (String)
        ManagementFactory.getPlatformMBeanServer()
            .invoke(
                new ObjectName("com.sun.management:type=DiagnosticCommand"),
                "gcClassHistogram",
                new Object[] {new String[0]},
                new String[] {String[].class.getName()});
  }

  /** Zero where there is no Linux to ask. */
  private static long residentBytes() throws IOException {
    Path status = Path.of("/proc/self/status");
    if (!Files.exists(status)) {
      return 0;
    }
    return Files.readAllLines(status).stream()
        .filter(line -> line.startsWith("VmRSS:"))
        .mapToLong(line -> 1024 * Long.parseLong(line.replaceAll("\\D", "")))
        .sum();
  }

  @Override
  public String toString() {
    return String.format(
        Locale.ROOT,
        "%7d  %10d  %9d  %11d  %7d  %11d",
        heap / 1000,
        objects / 1000,
        direct / 1000,
        resident / 1000,
        threads,
        descriptors);
  }
}
