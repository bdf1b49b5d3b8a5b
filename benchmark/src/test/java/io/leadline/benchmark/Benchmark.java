package io.leadline.benchmark;

import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** The program behind {@code scripts/benchmark}. */
public final class Benchmark {
  private static final Path CPU_INFO = Path.of("/proc/cpuinfo");

  private Benchmark() {}

  public static void main(String[] args) throws IOException, InterruptedException {
    System.exit(run(System.out, System.err, args));
  }

  /** Returns 0, or 1 if a run failed, or 2 for bad arguments. */
  static int run(PrintStream out, PrintStream err, String... args)
      throws IOException, InterruptedException {
    Settings settings;
    try {
      settings = new Settings(args);
    } catch (IllegalArgumentException e) {
      err.println("benchmark: " + e.getMessage() + "; try --help");
      return 2;
    }
    if (settings.help) {
      out.print(Settings.usage());
      return 0;
    }
    Runner runner = new Runner(settings, err);
    StringBuilder table = new StringBuilder(Table.heading());
    List<Figure> all = new ArrayList<>();
    for (Row row : settings.rows) {
      List<Figure> figures = runner.run(row);
      table.append(figures.isEmpty() ? "" : Table.of(row, figures));
      all.addAll(figures);
    }
    out.printf("%s%n%n%s%nA ratio above 1 is in Leadline's favour.%n", machine(), table);
    if (settings.json != null) {
      Files.writeString(settings.json, Json.of(machine(), settings, all));
    }
    if (settings.svg != null) {
      Files.writeString(settings.svg, Chart.of(all));
    }
    return runner.isComplete() ? 0 : 1;
  }

  private static String machine() throws IOException {
    List<String> lines = Files.isReadable(CPU_INFO) ? Files.readAllLines(CPU_INFO) : List.of();
    String processor =
        lines.stream()
            .filter(line -> line.startsWith("model name"))
            .map(line -> line.substring(line.indexOf(':') + 1).strip())
            .findFirst()
            .orElse(System.getProperty("os.arch"));
    return Runtime.getRuntime().availableProcessors()
        + " x "
        + processor
        + ", "
        + System.getProperty("os.name")
        + " "
        + System.getProperty("os.version")
        + ", Java "
        + Runtime.version();
  }
}
