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
  static final String HEADING =
      "heap kB  objects kB  direct kB  resident kB  threads  descriptors";

  static Gauges read() throws IOException, InterruptedException, JMException {
    // A direct buffer is freed by another thread, after the collection that finds it.
    System.gc();
    Thread.sleep(100);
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

  /** Unlike the JVM's figure for the heap in use, it counts no garbage that was left in place. */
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
