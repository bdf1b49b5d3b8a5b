package io.leadline.interop.limits;

import io.leadline.interop.rig.Child;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.FutureTask;

/** Ways to push a server against its limits, which are all let loose at once. */
abstract class Pressures {
  /** One of them. It returns when it has pushed as far as it can, and lets nothing go. */
  interface Pressure {
    void apply() throws Exception;
  }

  private static final Duration HOLD = Duration.ofSeconds(2);

  private final List<Pressure> all = new ArrayList<>();

  abstract Child server();

  /** Fails unless a client that keeps within every limit gets its echo. */
  abstract void echoAsBystander() throws IOException;

  final void add(Pressure pressure) {
    all.add(pressure);
  }

  /** Has a bystander echo, over and over, while they all push and for a while afterwards. */
  final void applyAtOnce() throws Exception {
    Child server = server();
    List<FutureTask<Void>> tasks = all.stream().map(Pressures::start).toList();
    try {
      while (!tasks.stream().allMatch(FutureTask::isDone)) {
        echoAsBystander();
        server.exitsWithin(Duration.ofMillis(20));
        CappedJvm.assertUnharmed(server);
      }
      for (long end = System.nanoTime() + HOLD.toNanos(); System.nanoTime() - end < 0; ) {
        echoAsBystander();
        Thread.sleep(20);
      }
      CappedJvm.assertUnharmed(server);
      for (FutureTask<Void> task : tasks) {
        task.get();
      }
    } finally {
      tasks.forEach(task -> task.cancel(true));
    }
  }

  private static FutureTask<Void> start(Pressure pressure) {
    FutureTask<Void> task =
        new FutureTask<>(
            () -> {
              pressure.apply();
              return null;
            });
    new Thread(task, "pressure").start();
    return task;
  }
}
