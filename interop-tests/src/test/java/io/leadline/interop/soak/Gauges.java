package io.leadline.interop.soak;

import com.sun.management.UnixOperatingSystemMXBean;
import java.io.IOException;
import java.lang.management.BufferPoolMXBean;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;

/** What this process holds after a full collection. Memory is in bytes. */
record Gauges(long heap, long direct, long resident, int threads, long descriptors) {
  static final String HEADING = "heap kB  direct kB  resident kB  threads  descriptors";

  static Gauges read() throws IOException, InterruptedException {
    // A direct buffer is freed by another thread, after the collection that finds it.
    System.gc();
    Thread.sleep(100);
    System.gc();
    long heap = ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed();
    long direct =
        ManagementFactory.getPlatformMXBeans(BufferPoolMXBean.class).stream()
            .mapToLong(BufferPoolMXBean::getMemoryUsed)
            .sum();
    long descriptors =
        ((UnixOperatingSystemMXBean) ManagementFactory.getOperatingSystemMXBean())
            .getOpenFileDescriptorCount();
    int threads = ManagementFactory.getThreadMXBean().getThreadCount();
    return new Gauges(heap, direct, residentBytes(), threads, descriptors);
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
        "%7d  %9d  %11d  %7d  %11d",
        heap / 1000,
        direct / 1000,
        resident / 1000,
        threads,
        descriptors);
  }
}
