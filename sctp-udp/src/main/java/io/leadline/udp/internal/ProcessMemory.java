package io.leadline.udp.internal;

import io.leadline.sctp.internal.association.SctpStack;
import io.leadline.sctp.internal.host.MemoryBudget;
import java.security.SecureRandom;
import java.util.function.IntPredicate;

/** The part of the heap that all endpoints, servers and sessions of this process share. */
public final class ProcessMemory {
  private static final long SMALLEST = 1 << 20;

  private static final long HEAP = Runtime.getRuntime().maxMemory();

  /** Before any peer comes, the JVM and the manifests of Bouncy Castle's jars take up to 16 MiB. */
  private static final long SMALL_HEAP = 48 << 20;

  /** The rest is for the loops, the collector and the application. */
  public static final long LIMIT = Math.max(SMALLEST, HEAP / (HEAP < SMALL_HEAP ? 4 : 3));

  public static final MemoryBudget BUDGET = new MemoryBudget(LIMIT, null);

  /** On a smaller heap a loop keeps fewer idle buffers. */
  private static final double HEAP_FOR_FULL_POOL = 512 << 20;

  private static final ThreadLocal<SctpStack.Pool> POOLS =
      ThreadLocal.withInitial(() -> new SctpStack.Pool(Math.min(1, HEAP / HEAP_FOR_FULL_POOL)));

  private static final SecureRandom RANDOM = new SecureRandom();

  private ProcessMemory() {}

  /** A stack for the calling loop. It shares the loop's idle buffers with the others there. */
  public static SctpStack newStack(IntPredicate tags) {
    return new SctpStack(RANDOM, POOLS.get(), tags);
  }

  public static SctpStack newStack() {
    return newStack(tag -> true);
  }

  /** A limit that the user has raised above the process's stands by itself. */
  public static MemoryBudget budgetOf(long maxMemory) {
    return new MemoryBudget(maxMemory, maxMemory <= LIMIT ? BUDGET : null);
  }

  public static long checkLimit(long limit) {
    if (limit < SMALLEST) {
      throw new IllegalArgumentException(
          "maxMemory must be at least " + SMALLEST + ", but is " + limit);
    }
    return limit;
  }
}
