package io.leadline.interop.soak;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.UnpooledByteBufAllocator;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.function.ToLongFunction;

/**
 * Creates and closes associations on real sockets, and fails unless the process ends as large as it
 * was once warm. The arguments are {@code minutes N}, which runs with loss, or {@code associations
 * N}, which runs without. It pauses after each stage, to measure.
 */
final class SocketSoak {
  private static final double LOSS = 0.02;
  private static final int AT_ONCE = 100;

  /** Room for what the JVM still loads and links. Over 5,000 associations it is 100 bytes each. */
  private static final long OBJECT_SLACK = 500_000;

  /** The pools of reassembly blocks keep their high-water marks, up to this much each. */
  private static final long HEAP_SLACK = 11 << 20;

  private static final long DIRECT_SLACK = 200_000;

  private final UnpooledByteBufAllocator allocator = new UnpooledByteBufAllocator(true);
  private final List<Churn> churns = new ArrayList<>();
  private final ExecutorService workers = Executors.newFixedThreadPool(Churn.Kind.values().length);
  private final long start = System.nanoTime();

  private SocketSoak() {}

  public static void main(String[] args) throws Exception {
    SocketSoak soak = new SocketSoak();
    try {
      soak.run(args[0].equals("minutes"), Long.parseLong(args[1]));
    } finally {
      soak.workers.shutdownNow();
      soak.churns.forEach(Churn::close);
    }
  }

  private void run(boolean timed, long amount) throws Exception {
    for (Churn.Kind kind : Churn.Kind.values()) {
      churns.add(new Churn(kind, timed ? LOSS : 0, allocator));
    }
    int stages = timed ? (int) Math.max(3, amount) : 2;
    System.out.println("seconds  associations  echoed MB  " + Gauges.HEADING);
    Gauges.read(); // Measuring loads classes of its own.
    List<Gauges> readings = new ArrayList<>();
    for (int stage = 1; stage <= stages; stage++) {
      long share = (timed ? TimeUnit.MINUTES.toNanos(amount) : amount) * stage / stages;
      churnUntil(
          () -> (timed ? System.nanoTime() - start : associations()) >= share,
          timed ? 65_536 : 4096);
      readings.add(measure());
    }
    Gauges warm = readings.get(0);
    Gauges last = readings.get(stages - 1);
    assertThat(last.heap()).as("heap").isLessThan(warm.heap() + HEAP_SLACK);
    assertThat(last.objects()).as("objects").isLessThan(warm.objects() + OBJECT_SLACK);
    assertThat(last.direct()).as("direct memory").isLessThan(warm.direct() + DIRECT_SLACK);
    assertThat(last.threads()).as("threads").isLessThanOrEqualTo(warm.threads());
    assertThat(last.descriptors()).as("descriptors").isLessThanOrEqualTo(warm.descriptors());
    System.out.println("Heap, direct memory, threads and descriptors stayed flat.");
  }

  private void churnUntil(BooleanSupplier done, int largestMessage) throws Exception {
    List<Callable<Void>> tasks = new ArrayList<>();
    for (Churn churn : churns) {
      tasks.add(
          () -> {
            do {
              churn.round(AT_ONCE, largestMessage);
            } while (!done.getAsBoolean());
            return null;
          });
    }
    for (Future<Void> task : workers.invokeAll(tasks)) {
      task.get();
    }
  }

  private Gauges measure() throws Exception {
    await("the servers' associations to end", () -> churns.stream().allMatch(Churn::isQuiet));
    await(
        "every Netty buffer to be released",
        () -> allocator.metric().usedDirectMemory() + allocator.metric().usedHeapMemory() == 0);
    await(
        "the handshake threads to end",
        () ->
            Thread.getAllStackTraces().keySet().stream()
                .noneMatch(thread -> thread.getName().startsWith("leadline-handshake")));
    Gauges gauges = Gauges.read();
    System.out.printf(
        Locale.ROOT,
        "%7d  %12d  %9d  %s%n",
        TimeUnit.NANOSECONDS.toSeconds(System.nanoTime() - start),
        associations(),
        total(churn -> churn.bytes.get()) / 1_000_000,
        gauges);
    return gauges;
  }

  private long associations() {
    return total(churn -> churn.associations.get());
  }

  private long total(ToLongFunction<Churn> counter) {
    return churns.stream().mapToLong(counter).sum();
  }

  private static void await(String what, BooleanSupplier condition) throws InterruptedException {
    long deadline = System.nanoTime() + TimeUnit.SECONDS.toNanos(40);
    while (!condition.getAsBoolean()) {
      if (System.nanoTime() - deadline > 0) {
        throw new AssertionError("Waited in vain for " + what);
      }
      Thread.sleep(20);
    }
  }
}
