package io.leadline.netty;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.netty.util.concurrent.EventExecutor;
import java.util.concurrent.ScheduledFuture;
import org.jspecify.annotations.Nullable;

/**
 * The clock that an executor's timers run on, which is virtual in an {@code EmbeddedChannel}. Only
 * Netty 4.2 has a method that reads it, but in every version a scheduled task counts down by it.
 */
final class LoopClock {
  /** About 146 years. */
  private static final long SPAN = Long.MAX_VALUE / 2;

  private @Nullable ScheduledFuture<?> countdown;

  /** Nanoseconds since the first call. */
  long now(EventExecutor executor) {
    if (countdown == null) {
      countdown = executor.schedule(() -> {}, SPAN, NANOSECONDS);
      // It leaves the executor's queue, and still tells its delay.
      countdown.cancel(false);
    }
    return SPAN - countdown.getDelay(NANOSECONDS);
  }
}
