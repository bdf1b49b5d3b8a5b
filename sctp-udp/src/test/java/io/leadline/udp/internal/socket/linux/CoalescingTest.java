package io.leadline.udp.internal.socket.linux;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class CoalescingTest {
  private static final long STEP = 50_000;

  private long now = -1_000_000;
  private final Coalescing coalescing = new Coalescing(now);

  @Test
  void signallingIsNeverDelayed() {
    for (int i = 0; i < 1000; i++) {
      assertThat(pauseAfter(1500, true)).isZero();
    }
  }

  @Test
  void aFastStreamPausesOnlyWhenItIsReadOutAndOnlyWhileItLasts() {
    for (long end = now + Coalescing.WINDOW_NANOS; now < end; ) {
      pauseAfter(6000, true);
    }

    assertThat(pauseAfter(6000, true)).isEqualTo(Coalescing.PAUSE_NANOS);
    assertThat(coalescing.pauseLeft(now + Coalescing.PAUSE_NANOS)).isZero();
    assertThat(pauseAfter(96_000, false)).isZero();
    now += 10 * Coalescing.WINDOW_NANOS;
    assertThat(pauseAfter(100, true)).isZero();
  }

  private long pauseAfter(int bytes, boolean emptied) {
    now += STEP;
    coalescing.onRead(bytes, emptied, now);
    return coalescing.pauseLeft(now);
  }
}
