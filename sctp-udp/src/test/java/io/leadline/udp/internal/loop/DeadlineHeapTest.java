package io.leadline.udp.internal.loop;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class DeadlineHeapTest {
  @Test
  void agreesWithAPlainMapUnderRandomUse() {
    SplittableRandom random = new SplittableRandom(1);
    DeadlineHeap heap = new DeadlineHeap();
    List<Driver> drivers = Stream.generate(() -> new Driver(null)).limit(200).toList();
    Map<Driver, Long> model = new HashMap<>();
    for (long now = 0; now < 20_000; now++) {
      Driver driver = drivers.get(random.nextInt(drivers.size()));
      int choice = random.nextInt(10);
      if (choice == 0) {
        heap.remove(driver);
        model.remove(driver);
      } else {
        long deadline = choice == 1 ? Long.MAX_VALUE : now + random.nextInt(1000);
        heap.set(driver, deadline);
        model.put(driver, deadline);
      }
      for (Driver due = heap.pollDue(now); due != null; due = heap.pollDue(now)) {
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
