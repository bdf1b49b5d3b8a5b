package io.leadline.benchmark;

import java.io.IOException;
import java.io.PrintStream;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.stream.Collectors;
import org.opentest4j.TestAbortedException;

/** Runs a row's contestants in turns, each time in new processes and a new namespace. */
final class Runner {
  private record Outcome(Sample client, Sample server, String kernel) {}

  private final Settings settings;
  private final PrintStream progress;
  private boolean complete = true;

  Runner(Settings settings, PrintStream progress) {
    this.settings = settings;
    this.progress = progress;
  }

  /** Whether every run so far gave its figures. */
  boolean isComplete() {
    return complete;
  }

  /**
   * A contestant that fails in any round has no figures, since those of its good rounds would
   * flatter it.
   */
  List<Figure> run(Row row) throws InterruptedException {
    Map<Contestant, List<Outcome>> outcomes = new LinkedHashMap<>();
    settings.contestants(row).forEach(contestant -> outcomes.put(contestant, new ArrayList<>()));
    for (int round = 0; round < settings.timing(row).rounds(); round++) {
      List<Contestant> order = new ArrayList<>(outcomes.keySet());
      Collections.rotate(order, round);
      for (Contestant contestant : order) {
        String label = row.name() + ", round " + (round + 1) + ", " + contestant.name() + ": ";
        try {
          Outcome outcome = run(row, contestant);
          progress.println(label + describe(row, outcome));
          outcomes.get(contestant).add(outcome);
        } catch (IOException | IllegalStateException | AssertionError | TestAbortedException e) {
          progress.println(label + "failed. " + e.getMessage());
          outcomes.remove(contestant);
          complete = false;
        }
      }
    }
    return row.metrics().stream()
        .flatMap(metric -> figures(row, metric, outcomes).stream())
        .toList();
  }

  private Outcome run(Row row, Contestant contestant) throws IOException, InterruptedException {
    Row.Timing timing = settings.timing(row);
    try (Stage stage = new Stage(row, settings)) {
      stage.connect();
      Contestant.Ends ends = contestant.launcher().launch(stage);
      sampleAfter(timing.warmUpSeconds(), stage, ends, 0);
      List<Sample> samples = sampleAfter(timing.seconds(), stage, ends, 1);
      Outcome outcome = new Outcome(samples.get(0), samples.get(1), stage.kernelCounters());
      stage.finish();
      if (outcome.server().fields().containsKey("bytes") && outcome.server().get("bytes") == 0) {
        throw new IllegalStateException("Nothing arrived.\n" + stage.transcript());
      }
      return outcome;
    }
  }

  private static List<Sample> sampleAfter(
      double seconds, Stage stage, Contestant.Ends ends, int index)
      throws IOException, InterruptedException {
    Thread.sleep(Math.round(seconds * 1000));
    ends.server().requestSample();
    ends.client().requestSample();
    return List.of(ends.client().sample(index), stage.addLink(ends.server().sample(index), index));
  }

  private String describe(Row row, Outcome outcome) {
    String values =
        row.metrics().stream()
            .filter(metric -> metric.isIn(outcome.client()))
            .map(
                metric ->
                    Figure.format(metric.of(outcome.client(), outcome.server()))
                        + " "
                        + metric.unit)
            .collect(Collectors.joining("; "));
    return settings.verbose
        ? values
            + "\n  client "
            + outcome.client().fields()
            + "\n  server "
            + outcome.server().fields()
            + "\n  kernel, warm-up included "
            + outcome.kernel()
        : values;
  }

  private static List<Figure> figures(
      Row row, Metric metric, Map<Contestant, List<Outcome>> outcomes) {
    List<Figure> figures = new ArrayList<>();
    boolean compared = outcomes.containsKey(row.contestants().get(0));
    outcomes.forEach(
        (contestant, runs) -> {
          if (!metric.isIn(runs.get(0).client())) {
            return;
          }
          List<Double> values =
              runs.stream().map(run -> metric.of(run.client(), run.server())).toList();
          Figure figure =
              new Figure(row, metric, contestant.name(), values, OptionalDouble.empty());
          figures.add(compared && !figures.isEmpty() ? figure.against(figures.get(0)) : figure);
        });
    return figures;
  }
}
