package io.leadline.sctp.soak;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.sctp.sim.Simulation;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.ShrinkingMode;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Whatever the path does, messages arrive exactly once and in order, or their sender is told. */
class SoakTest {
  private static final int MAX_FAILURES = 10;

  /** Odd seeds send unreliable messages too. {@code scripts/soak simulator} sets the range. */
  @Test
  @Timeout(value = 1, unit = TimeUnit.DAYS)
  void everySeedKeepsEveryInvariant() {
    long first = Long.getLong("soak.first", 0);
    long count = Long.getLong("soak.count", 1000);
    List<AssertionError> failures = new ArrayList<>();
    for (long done = 1; done <= count && failures.size() < MAX_FAILURES; done++) {
      try {
        run(first + done - 1);
      } catch (AssertionError e) {
        System.out.println(e.getMessage());
        failures.add(e);
      }
      if (done % 10_000 == 0 || done == count) {
        System.out.println(done + " seeds run, " + failures.size() + " failed");
      }
    }
    if (!failures.isEmpty()) {
      throw failures.get(0);
    }
  }

  @Property(tries = 50, seed = "1", shrinking = ShrinkingMode.OFF)
  void reliableMessagesArriveExactlyOnceAndInOrder(@ForAll long seed) {
    run(seed & ~1);
  }

  @Property(tries = 50, seed = "1", shrinking = ShrinkingMode.OFF)
  void unreliableMessagesArriveWholeOrAreReported(@ForAll long seed) {
    run(seed | 1);
  }

  @Test
  void aSeedReplaysItsRun() {
    for (long seed = 0; seed < 20; seed++) {
      assertThat(outcome(run(seed))).isEqualTo(outcome(run(seed)));
    }
  }

  private static String outcome(Simulation sim) {
    return "%d ns, then %d%n%s%n%s"
        .formatted(sim.now(), sim.random.nextLong(), sim.client, sim.server);
  }

  private static Simulation run(long seed) {
    return new RandomRun(seed, (seed & 1) != 0).run();
  }
}
