package io.leadline.udp.internal.loop;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.function.IntPredicate;
import org.junit.jupiter.api.Test;

class BusyPollingTest {
  private final BusyPolling busyPolling = new BusyPolling();

  @Test
  void itGoesOnWhileWorkKeepsComing() {
    assertThat(tries(10_000, attempt -> attempt % 100 != 50)).isGreaterThan(9800);
  }

  @Test
  void itAllButStopsWhenHalfTheTriesFailAndComesBackWhenNoneDo() {
    assertThat(tries(100_000, attempt -> attempt % 2 == 0)).isLessThan(250);
    assertThat(tries(10_000, attempt -> true)).isGreaterThan(8900);
  }

  private int tries(int sleeps, IntPredicate findsWork) {
    int tries = 0;
    for (int i = 0; i < sleeps; i++) {
      if (busyPolling.isWorthTrying()) {
        busyPolling.onTried(findsWork.test(tries++));
      }
    }
    return tries;
  }
}
