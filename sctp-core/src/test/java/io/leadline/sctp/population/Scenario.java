package io.leadline.sctp.population;

import static io.leadline.sctp.sim.Simulation.MS;
import static io.leadline.sctp.sim.Simulation.SECOND;

import io.leadline.sctp.sim.Bottleneck;
import io.leadline.sctp.sim.Bottleneck.Ends;
import io.leadline.sctp.sim.Link;
import io.leadline.sctp.sim.Simulation;
import io.leadline.sctp.sim.Trace;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.stream.LongStream;

/** One link of the population, with its load and its rivals. A seed draws it. */
final class Scenario {
  enum Load {
    BULK,
    /** 30 frames a second, with a key frame of four times the size every 2 s. */
    VIDEO,
    /** 60 updates a second. */
    GAME,
    /** About five messages a second. */
    CHAT
  }

  /** A run ends when the link could have carried so many bytes, but lasts 30 round trips. */
  private static final double BYTES = 75e6;

  final long seed;
  final Load load;
  final long duration;

  /** Associations with the controller under test, and TCP CUBIC flows each way. */
  final int flows;

  final int rivals;
  final int reverseRivals;

  /** The mean bytes a second of each flow that is not bulk. */
  final double offered;

  /** What is special about it, by name, with the details. */
  final Map<String, String> traits = new LinkedHashMap<>();

  private final SplittableRandom random;
  private final List<Consumer<Simulation>> setUp = new ArrayList<>();
  private final List<Consumer<Simulation>> schedule = new ArrayList<>();
  private final Ends ends;
  private final double rate;
  private final long rtt;
  private final long queue;
  private double leastRate;

  /** The traces, if there are any, take the place of the made-up ones. */
  Scenario(long seed, List<Trace> traces) {
    this.seed = seed;
    random = new SplittableRandom(new SplittableRandom(seed).nextLong());
    boolean traced = chance(0.08);
    Trace trace = traced ? drawTrace(traces, random.split()) : null;
    rate = traced ? trace.bytesBefore(30 * SECOND) * 8 / 30.0 : between(0.3e6, 1e9);
    leastRate = traced ? rate / 4 : rate;
    rtt = (long) between(2 * MS, 600 * MS);
    // From a quarter of a round trip to eight, but at least 5 ms or 8 packets, and at most 2 s.
    double wait = Math.min(2 * SECOND, Math.max(5 * MS, rtt * between(0.25, 8)));
    queue = (long) Math.max(12_000, (traced ? between(0.1, 2) : wait / SECOND) * rate / 8);
    duration = (long) Math.max(30 * rtt, Math.min(30, BYTES * 8 / rate) * SECOND);
    ends = chance(0.3) && rate * rtt / 8e9 < 1e6 ? Ends.BROWSER : Ends.LEADLINE;
    if (traced) {
      add("trace", trace.name(), sim -> sim.forward.trace = trace);
    } else {
      drawRateChanges();
    }
    drawLoss();
    drawDelays();
    load = chance(0.55) ? Load.BULK : Load.values()[random.nextInt(1, 4)];
    flows = chance(0.2) ? (int) between(2, 33) : 1;
    rivals = chance(0.2) ? (int) between(1, 33) : 0;
    reverseRivals = chance(0.1) ? (int) between(1, 5) : 0;
    note(flows > 1, "several flows", flows);
    note(rivals > 0, "TCP rivals", rivals);
    note(reverseRivals > 0, "TCP the other way", reverseRivals);
    double share = leastRate / 8 / (flows + rivals) * random.nextDouble(0.1, 0.7);
    offered =
        Math.min(
            share,
            switch (load) {
              case BULK, VIDEO -> 2.5e6;
              case GAME -> 60 * between(50, 3000);
              case CHAT -> 5 * between(50, 2000);
            });
  }

  /** A new simulation of the link, whose chance events follow this seed. */
  Bottleneck build(long chance) {
    Bottleneck link = new Bottleneck(chance, ends, 1, 0, 0);
    link.sim.links(
        each -> {
          each.bitsPerSecond = (long) rate;
          each.delay = rtt / 2;
          each.queueBytes = queue;
          each.jitter = 1; // A shorter route keeps the order too.
        });
    link.sim.forward.delay++; // So each direction draws its own jitter.
    setUp.forEach(step -> step.accept(link.sim));
    return link;
  }

  /** Starts the clock of the link's changes. */
  void start(Simulation sim) {
    schedule.forEach(step -> step.accept(sim));
  }

  private void drawRateChanges() {
    if (chance(0.1)) {
      long burst = (long) Math.max(8000, rate / 8 * between(0.005, 0.5));
      add("policer", burst / 1000 + " kB", sim -> sim.forward.policerBytes = burst);
    }
    if (chance(0.2)) {
      double other = Math.max(0.3e6, Math.min(1e9, rate * between(0.125, 4)));
      leastRate = Math.min(rate, other);
      traits.put("step of rate", format("to %.1f Mbit/s", other / 1e6));
      step(link -> link.bitsPerSecond = (long) other, link -> link.bitsPerSecond = (long) rate);
    }
  }

  private void drawLoss() {
    if (chance(0.3)) {
      double loss = between(0.0005, 0.05);
      add("random loss", format("%.2f%%", 100 * loss), sim -> sim.links(link -> link.loss = loss));
    }
    if (chance(0.15)) {
      long fade = (long) between(2 * MS, 100 * MS);
      long period = (long) (fade * between(10, 100));
      traits.put("burst loss", fade / MS + " ms in " + period / MS);
      SplittableRandom times = random.split();
      for (long at = 0; at < duration; ) {
        at += times.nextLong(period / 2, period * 3 / 2);
        later(at, sim -> sim.forward.cutFor(fade));
      }
    }
  }

  private void drawDelays() {
    if (chance(0.25)) {
      long jitter = (long) between(MS, 50 * MS);
      long period = (long) between(MS, 500 * MS);
      add(
          "jitter",
          jitter / MS + " ms every " + period / MS,
          sim -> sim.links(link -> link.jitter = jitter).links(link -> link.jitterPeriod = period));
    }
    if (chance(0.1)) {
      double share = between(0.001, 0.05);
      long late = (long) (rtt * between(0.05, 1));
      add(
          "reordering",
          format("%.1f%% by %d ms", 100 * share, late / MS),
          sim -> {
            sim.forward.reordering = share;
            sim.forward.reorderDelay = late;
          });
    }
    if (chance(0.15)) {
      long bunch = (long) between(MS, 30 * MS);
      add("bunched SACKs", bunch / MS + " ms", sim -> sim.backward.bunching = bunch);
    }
    if (chance(0.2)) {
      long other = (long) Math.max(2 * MS, Math.min(600 * MS, rtt * between(0.125, 8)));
      traits.put("step of delay", "to " + other / MS + " ms");
      step(link -> link.delay += (other - rtt) / 2, link -> link.delay -= (other - rtt) / 2);
    }
  }

  /** Changes both directions at some time, and in half the runs changes them back. */
  private void step(Consumer<Link> change, Consumer<Link> back) {
    later((long) (duration * random.nextDouble(0.15, 0.5)), sim -> sim.links(change));
    if (chance(0.5)) {
      later((long) (duration * random.nextDouble(0.6, 0.85)), sim -> sim.links(back));
    }
  }

  /** A radio whose rate wanders, and which sends in slots. */
  private static Trace drawTrace(List<Trace> traces, SplittableRandom random) {
    if (!traces.isEmpty()) {
      return traces.get(random.nextInt(traces.size()));
    }
    double mean = Math.exp(random.nextDouble(Math.log(0.1), Math.log(2)));
    LongStream.Builder times = LongStream.builder();
    double level = 0;
    double credit = 0;
    for (long millis = 0, gap; millis < 30_000; millis += gap) {
      gap = random.nextInt(200) == 0 ? random.nextInt(20, 150) : random.nextInt(1, 8);
      level += -level * gap / 2000 + random.nextGaussian() * Math.sqrt(gap / 2500.0);
      for (credit += mean * Math.exp(level) * Math.min(gap, 8); credit >= 1; credit--) {
        times.add(millis * MS);
      }
    }
    return new Trace("made up", times.add(30 * SECOND).build().toArray());
  }

  private void add(String trait, String details, Consumer<Simulation> change) {
    traits.put(trait, details);
    setUp.add(change);
  }

  private void note(boolean present, String trait, int count) {
    if (present) {
      traits.put(trait, Integer.toString(count));
    }
  }

  private void later(long time, Consumer<Simulation> change) {
    schedule.add(sim -> sim.at(sim.now() + time, () -> change.accept(sim)));
  }

  private boolean chance(double probability) {
    return random.nextDouble() < probability;
  }

  /** Each order of magnitude is as likely as another. */
  private double between(double least, double most) {
    return Math.exp(random.nextDouble(Math.log(least), Math.log(most)));
  }

  private static String format(String format, Object... values) {
    return String.format(Locale.ROOT, format, values);
  }

  @Override
  public String toString() {
    return format(
        "seed %d: %s to %s, %.1f Mbit/s, %d ms, %.0f ms of queue, %.1f s, %s",
        seed, load, ends, rate / 1e6, rtt / MS, queue * 8e3 / rate, 1e-9 * duration, traits);
  }
}
