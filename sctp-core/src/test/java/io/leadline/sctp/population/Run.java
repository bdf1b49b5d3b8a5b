package io.leadline.sctp.population;

import static io.leadline.sctp.sim.Simulation.MS;
import static io.leadline.sctp.sim.Simulation.SECOND;

import io.leadline.sctp.Message;
import io.leadline.sctp.SctpOptions.Congestion;
import io.leadline.sctp.population.Scenario.Load;
import io.leadline.sctp.sim.Bottleneck;
import io.leadline.sctp.sim.Bottleneck.Flow;
import io.leadline.sctp.sim.Simulation;
import io.leadline.sctp.sim.TcpCubic;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.SplittableRandom;
import java.util.function.ToDoubleFunction;
import java.util.stream.LongStream;

/** One controller on one link of the population. */
final class Run {
  /**
   * What the flows under test did together.
   *
   * @param megabits the payload that crossed the link
   * @param latency the 99th percentile of a message's time from send to delivery, in ms
   * @param queue the 95th percentile of a packet's time in the bottleneck, in ms
   * @param dropped the share of packets that the bottleneck dropped
   */
  record Result(double megabits, double latency, double queue, double dropped) {}

  private final Scenario scenario;
  private final Simulation sim;
  private final List<Flow> flows = new ArrayList<>();
  private final List<Queue<Long>> undelivered = new ArrayList<>();
  private final LongStream.Builder latencies = LongStream.builder();
  private final LongStream.Builder waits = LongStream.builder();
  private final long end;

  private Run(Scenario scenario, Congestion kind, long chance) {
    this.scenario = scenario;
    Bottleneck link = scenario.build(chance);
    sim = link.sim;
    while (flows.size() < scenario.flows) {
      flows.add(link.connect(kind));
    }
    sim.runUntil(() -> flows.stream().allMatch(flow -> flow.sender().opens > 0), 300 * SECOND);
    end = sim.now() + scenario.duration;
    sim.forward.onQueued = waits::add;
    scenario.start(sim);
    SplittableRandom random = new SplittableRandom(chance);
    for (Flow flow : flows) {
      SplittableRandom own = random.split();
      soon(random, () -> start(flow, own));
    }
    for (int i = 0; i < scenario.rivals; i++) {
      soon(random, () -> new TcpCubic(sim));
    }
    for (int i = 0; i < scenario.reverseRivals; i++) {
      soon(random, () -> new TcpCubic(sim, sim.backward, sim.forward));
    }
  }

  static Result of(Scenario scenario, Congestion kind) {
    return new Run(scenario, kind, scenario.seed).finish();
  }

  /** The mean of further runs, with other losses, jitter and times of starting. */
  static Result repeat(Scenario scenario, Congestion kind, int count) {
    List<Result> all =
        LongStream.rangeClosed(1, count)
            .mapToObj(run -> new Run(scenario, kind, scenario.seed + (run << 40)).finish())
            .toList();
    return new Result(
        mean(all, Result::megabits),
        mean(all, Result::latency),
        mean(all, Result::queue),
        mean(all, Result::dropped));
  }

  private static double mean(List<Result> all, ToDoubleFunction<Result> figure) {
    return all.stream().mapToDouble(figure).average().orElseThrow();
  }

  /** The flows start in any order, in the first tenth of the run. */
  private void soon(SplittableRandom random, Runnable start) {
    sim.at(sim.now() + random.nextLong(scenario.duration / 10), start);
  }

  private void start(Flow flow, SplittableRandom random) {
    if (scenario.load == Load.BULK) {
      // On a slow link, a few large messages would be too coarse a measure.
      flow.sender().sendInBulk(scenario.offered < 100_000 ? 2048 : 16_384);
      return;
    }
    Queue<Long> sentAt = new ArrayDeque<>();
    undelivered.add(sentAt);
    flow.receiver().keepsMessages = false;
    flow.receiver().listener = (association, message) -> latencies.add(sim.now() - sentAt.remove());
    send(flow, sentAt, random, 0);
  }

  private void send(Flow flow, Queue<Long> sentAt, SplittableRandom random, int count) {
    int perSecond = scenario.load == Load.VIDEO ? 30 : scenario.load == Load.GAME ? 60 : 5;
    double size = scenario.offered / perSecond * random.nextDouble(0.7, 1.3);
    size *= scenario.load == Load.VIDEO && count % 60 == 0 ? 4 : 1;
    double gap = (scenario.load == Load.CHAT ? random.nextExponential() : 1) * SECOND / perSecond;
    if (flow.sender().isOpen()) {
      sentAt.add(sim.now());
      Message message = Message.wrap(new byte[1 + (int) size]);
      flow.sender().act(user -> user.send(message));
      sim.at(sim.now() + (long) gap, () -> send(flow, sentAt, random, count + 1));
    }
  }

  private Result finish() {
    sim.run(end - sim.now());
    // A message that is still on its way has taken at least this long.
    undelivered.forEach(times -> times.forEach(sentAt -> latencies.add(end - sentAt)));
    long bytes = flows.stream().mapToLong(Flow::getAsLong).sum();
    return new Result(
        bytes * 8e3 / scenario.duration,
        percentile(latencies, 99),
        percentile(waits, 95),
        (double) sim.forward.queueDrops / (sim.forward.queueDrops + sim.forward.queuePasses));
  }

  private static double percentile(LongStream.Builder times, int percent) {
    long[] sorted = times.build().sorted().toArray();
    return sorted.length == 0
        ? 0
        : (double) sorted[(int) (sorted.length * (long) percent / 100)] / MS;
  }
}
