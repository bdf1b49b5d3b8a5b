package io.leadline.sctp.internal.rx;

import static org.junit.jupiter.api.Assertions.assertSame;

import java.util.List;
import java.util.SplittableRandom;
import java.util.TreeSet;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;

class FragmentRunSetTest {
  @Property
  void findsWhatOneTreeOfAllRunsWould(@ForAll long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    FragmentRunSet runs = new FragmentRunSet();
    TreeSet<FragmentRun> model = new TreeSet<>(FragmentRun.ORDER);
    for (int step = 0; step < 200; step++) {
      FragmentRun run = new FragmentRun();
      run.group = random.nextInt(3);
      run.first = random.nextInt(6);
      assertSame(model.floor(run), runs.floor(run));
      assertSame(model.higher(run), runs.higher(run));
      assertSame(model.isEmpty() ? null : model.first(), runs.first());

      if (random.nextBoolean() && model.add(run)) {
        runs.add(run, runs.advanceTo(run.group, run.first));
      } else if (!model.isEmpty()) {
        FragmentRun held = List.copyOf(model).get(random.nextInt(model.size()));
        model.remove(held);
        runs.remove(held);
      }
    }
  }
}
