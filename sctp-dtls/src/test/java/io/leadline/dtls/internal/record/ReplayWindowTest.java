package io.leadline.dtls.internal.record;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashSet;
import java.util.Set;
import java.util.SplittableRandom;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ReplayWindowTest {
  /** The window takes memory only at the first record that is out of order. */
  @ParameterizedTest
  @ValueSource(ints = {0, 1, 63, 64, 65, 3000})
  void agreesWithASetOfEverythingSeen(int inOrder) {
    SplittableRandom random = new SplittableRandom(1);
    ReplayWindow window = new ReplayWindow();
    Set<Long> seen = new HashSet<>();
    long highest = 0;
    for (int i = 0; i < 50_000; i++) {
      long jump = i % 5000 == 4999 ? random.nextLong(10_000) : random.nextLong(-2200, 40);
      long sequence = i < inOrder ? i : Math.max(0, highest + (i == inOrder ? 5 : jump));
      boolean fresh = highest - sequence < ReplayWindow.SIZE && seen.add(sequence);
      assertThat(window.isFresh(sequence)).isEqualTo(fresh);
      if (fresh) {
        window.mark(sequence);
        highest = Math.max(highest, sequence);
      }
    }
  }
}
