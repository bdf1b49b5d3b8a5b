package io.leadline.webrtc.soak;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Whole WebRTC sessions on virtual time keep their promises, whatever the path does. */
class SessionSoakTest {
  private static final int MAX_FAILURES = 10;

  /** {@code scripts/soak sessions} sets the range. A single seed prints its trace. */
  @Test
  @Timeout(value = 1, unit = TimeUnit.DAYS)
  void everySeedKeepsEveryInvariant() {
    long first = Long.getLong("soak.first", 0);
    long count = Long.getLong("soak.count", 120);
    List<AssertionError> failures = new ArrayList<>();
    for (long done = 1; done <= count && failures.size() < MAX_FAILURES; done++) {
      try {
        run(first + done - 1, count == 1 ? System.out::println : null);
      } catch (AssertionError e) {
        System.out.println(e.getMessage());
        failures.add(e);
      }
      if (done % 1000 == 0 || done == count) {
        System.out.println(done + " seeds run, " + failures.size() + " failed");
      }
    }
    if (!failures.isEmpty()) {
      throw failures.get(0);
    }
  }

  @Test
  void seedGivesTheSameTraceEachTime() {
    for (long seed = 0; seed < 8; seed++) {
      assertThat(traceOf(seed)).isNotEmpty().isEqualTo(traceOf(seed)).isNotEqualTo(traceOf(~seed));
    }
  }

  private static List<String> traceOf(long seed) {
    List<String> lines = new ArrayList<>();
    run(seed, lines::add);
    return lines;
  }

  /** An even seed has a lite server with several clients, and an odd one two production peers. */
  private static void run(long seed, Consumer<String> trace) {
    try {
      if (seed % 2 == 0) {
        new SessionRun(seed, trace).run();
      } else {
        new CallRun(seed, trace).run();
      }
    } catch (RuntimeException | AssertionError e) {
      throw new AssertionError("replay with: scripts/soak sessions 1 " + seed + "\n" + e, e);
    }
  }
}
