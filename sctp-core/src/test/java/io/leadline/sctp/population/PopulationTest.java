package io.leadline.sctp.population;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.SctpOptions.Congestion;
import io.leadline.sctp.population.Run.Result;
import io.leadline.sctp.population.Scenario.Load;
import io.leadline.sctp.sim.Simulation;
import io.leadline.sctp.sim.Trace;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import java.util.function.ToDoubleFunction;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/**
 * The default controller against CUBIC, on links that seeds draw. {@code scripts/soak links} sets
 * the seeds and the traces, and prints the table of docs/performance.md.
 */
class PopulationTest {
  private static final Congestion DEFAULT = SctpOptions.defaults().congestion();
  private static final long FIRST_SEED = Long.getLong("soak.first", 0);
  private static final long SEEDS = Long.getLong("soak.count", 18);
  private static final int REPEATS = 12;

  private record Verdict(Scenario link, Result ours, Result cubic, boolean repeated) {
    double carried() {
      return ours.megabits() == cubic.megabits() ? 1 : ours.megabits() / cubic.megabits();
    }

    boolean isSlow() {
      return carried() < 0.9;
    }

    boolean isLate() {
      return ours.latency() > 1.5 * cubic.latency();
    }
  }

  @Test
  @Timeout(value = 1, unit = TimeUnit.DAYS)
  void theDefaultKeepsUpWithCubic() {
    List<Trace> traces =
        Arrays.stream(System.getenv().getOrDefault("TRACES", "").split(File.pathSeparator))
            .filter(name -> !name.isEmpty())
            .map(name -> Trace.read(Path.of(name)))
            .toList();
    List<Verdict> all =
        LongStream.range(FIRST_SEED, FIRST_SEED + SEEDS)
            .parallel()
            .mapToObj(seed -> judge(new Scenario(seed, traces)))
            .toList();

    System.out.println(
        "| Links | Count | Run again | Median carried | Least | Under 90% | Late | Queue |");
    print("All", all, link -> true);
    for (Load load : Load.values()) {
      print(load.toString(), all, link -> link.load == load);
    }
    all.stream()
        .flatMap(each -> each.link.traits.keySet().stream())
        .distinct()
        .sorted()
        .forEach(trait -> print(trait, all, link -> link.traits.containsKey(trait)));
    print("no TCP rivals", all, link -> link.rivals == 0);

    long allowed = (SEEDS + 99) / 100;
    assertThat(all.stream().filter(each -> each.carried() < 0.7)).isEmpty();
    assertThat(all.stream().filter(Verdict::isSlow)).hasSizeLessThanOrEqualTo((int) allowed);
    long light = all.stream().filter(each -> each.link.load != Load.BULK).count();
    assertThat(all.stream().filter(Verdict::isLate))
        .hasSizeLessThanOrEqualTo((int) (light + 99) / 100);
  }

  @Test
  void aTraceFromAFileSetsTheRate(@TempDir Path folder) throws IOException {
    Trace trace = Trace.read(Files.writeString(folder.resolve("link"), "1\r\n1\r\n10\r\n"));
    assertThat(trace.bytesBefore(Simulation.SECOND + 1)).isEqualTo(300 * 1500);
    Scenario link =
        LongStream.range(0, 10_000)
            .mapToObj(seed -> new Scenario(seed, List.of(trace)))
            .filter(each -> each.load == Load.BULK && each.traits.size() == 1)
            .filter(each -> "link".equals(each.traits.get("trace")))
            .findFirst()
            .orElseThrow();
    assertThat(Run.of(link, Congestion.CUBIC).megabits()).isBetween(2.7, 3.6);
  }

  /**
   * Among rivals or under heavy loss, two runs of one controller differ by more than the margin. So
   * a link that misses is run again, and judged by the mean of those runs alone.
   */
  private static Verdict judge(Scenario link) {
    Verdict first = new Verdict(link, Run.of(link, DEFAULT), Run.of(link, Congestion.CUBIC), false);
    if (!first.isSlow() && !first.isLate()) {
      return first;
    }
    Verdict mean =
        new Verdict(
            link,
            Run.repeat(link, DEFAULT, REPEATS),
            Run.repeat(link, Congestion.CUBIC, REPEATS),
            true);
    System.out.printf(
        Locale.ROOT,
        "%s: carried %.2f at first, then %.2f; %.0f ms against %.0f at first, then %.0f against %.0f; %s%n",
        mean.isSlow() || mean.isLate() ? "Missed" : "Chance",
        first.carried(),
        mean.carried(),
        first.ours.latency(),
        first.cubic.latency(),
        mean.ours.latency(),
        mean.cubic.latency(),
        link);
    return mean;
  }

  private static void print(String name, List<Verdict> all, Predicate<Scenario> which) {
    List<Verdict> some = all.stream().filter(each -> which.test(each.link)).toList();
    List<Verdict> bulk = some.stream().filter(each -> each.link.load == Load.BULK).toList();
    System.out.printf(
        Locale.ROOT,
        "| %s | %d | %d | %.2f | %.2f | %d | %d | %.2f |%n",
        name,
        some.size(),
        some.stream().filter(Verdict::repeated).count(),
        median(bulk.isEmpty() ? some : bulk, Verdict::carried),
        some.stream().mapToDouble(Verdict::carried).min().orElse(Double.NaN),
        some.stream().filter(Verdict::isSlow).count(),
        some.stream().filter(Verdict::isLate).count(),
        median(
            bulk.isEmpty() ? some : bulk,
            each -> (each.ours.queue() + 1) / (each.cubic.queue() + 1)));
  }

  private static double median(List<Verdict> some, ToDoubleFunction<Verdict> figure) {
    return some.stream()
        .mapToDouble(figure)
        .sorted()
        .skip(some.size() / 2)
        .findFirst()
        .orElse(Double.NaN);
  }
}
