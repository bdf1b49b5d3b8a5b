package io.leadline.udp.internal.loop;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class DeadlineHeapTest {
  private static final class Idle extends Actor {
    @Override
    protected int takeTurn() {
      return 0;
    }
  }

  @Test
  void agreesWithAPlainMapUnderRandomUse() {
    SplittableRandom random = new SplittableRandom(1);
    DeadlineHeap heap = new DeadlineHeap();
    List<Idle> actors = Stream.generate(Idle::new).limit(200).toList();
    Map<Actor, Long> model = new HashMap<>();
    for (long now = 0; now < 20_000; now++) {
      Actor actor = actors.get(random.nextInt(actors.size()));
      int choice = random.nextInt(10);
      if (choice == 0) {
        heap.remove(actor);
        model.remove(actor);
      } else {
        long deadline = choice == 1 ? Long.MAX_VALUE : now + random.nextInt(1000);
        heap.set(actor, deadline);
        model.put(actor, deadline);
      }
      for (Actor due = heap.pollDue(now); due != null; due = heap.pollDue(now)) {
        assertThat(model.remove(due)).isEqualTo(now);
      }
      long earliest = model.values().stream().min(Long::compare).orElse(Long.MAX_VALUE);
      assertThat(earliest).isGreaterThan(now);
      if (now % 7 == 0) {
        assertThat(heap.earliest()).isEqualTo(earliest);
      }
    }
  }
}
