package io.leadline.benchmark.ends;

import io.netty.util.internal.PlatformDependent;
import java.lang.management.BufferPoolMXBean;
import java.lang.management.ManagementFactory;
import java.util.Map;
import java.util.function.Consumer;

/**
 * Gauges the live heap, direct memory and threads that the process has gained since it was made.
 */
final class Footprint implements Consumer<Map<String, Number>> {
  private final long memoryBefore = memory();
  private final int threadsBefore = threads();

  @Override
  public void accept(Map<String, Number> sample) {
    sample.put("memory", memory() - memoryBefore);
    sample.put("threads", threads() - threadsBefore);
  }

  private static int threads() {
    return ManagementFactory.getThreadMXBean().getThreadCount();
  }

  private static long memory() {
    System.gc();
    long heap = ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed();
    long direct =
        ManagementFactory.getPlatformMXBeans(BufferPoolMXBean.class).stream()
            .mapToLong(BufferPoolMXBean::getMemoryUsed)
            .sum();
    // Netty keeps its own count of what it allocates behind the JDK's back.
    return heap + direct + Math.max(0, PlatformDependent.usedDirectMemory());
  }
}
