package io.leadline.sctp.internal.rx;

import static org.junit.jupiter.api.Assertions.assertSame;

import java.util.List;
import java.util.SplittableRandom;
import java.util.TreeSet;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;

class RunsTest {
  @Property
  void findsWhatOneTreeOfAllRunsWould(@ForAll long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    Runs runs = new Runs();
    TreeSet<Run> model = new TreeSet<>(Run.ORDER);
    for (int step = 0; step < 200; step++) {
      Run run = new Run();
      run.group = random.nextInt(3);
      run.first = random.nextInt(6);
      assertSame(model.floor(run), runs.floor(run));
      assertSame(model.higher(run), runs.higher(run));
      assertSame(model.isEmpty() ? null : model.first(), runs.first());

      if (random.nextBoolean() && model.add(run)) {
        runs.add(run, runs.advanceTo(run.group, run.first));
      } else if (!model.isEmpty()) {
        Run held = List.copyOf(model).get(random.nextInt(model.size()));
        model.remove(held);
        runs.remove(held);
      }
    }
  }
}
