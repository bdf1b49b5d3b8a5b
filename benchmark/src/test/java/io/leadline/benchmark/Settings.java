package io.leadline.benchmark;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Set;

/** The command line. */
final class Settings {
  private static final String USAGE =
      """
      usage: scripts/benchmark [OPTION]... [ROW]...
             scripts/benchmark jmh [JMH OPTION]... [PATTERN]...

        --rounds N        runs of each contestant, in turns
        --warm-up S       seconds of each run that do not count
        --seconds S       seconds of each run that count
        --shrink N        divide the sessions of a crowd by N, for a trial
        --only NAME       run this contestant alone, such as leadline; repeatable
        --jvm FLAG        for the measured JVMs; repeatable. {name} becomes ROW-CONTESTANT-ROLE
        --usrsctp OPTION  for the usrsctp peer, such as --buffer=524288; repeatable
        --trace FILE      add a row on this recorded link, in Mahimahi's format; repeatable
        --json FILE       write every run's figures
        --svg FILE        write a chart of the headline ratios
        --verbose         print each process's counters

      Rows (all by default), with their rounds, warm-up and seconds:
      """;

  final List<Row> rows = new ArrayList<>();
  final List<String> jvmFlags = new ArrayList<>();
  final List<String> usrsctpOptions = new ArrayList<>();
  Path json;
  Path svg;
  int shrink = 1;
  boolean verbose;
  boolean help;

  private final Set<String> only = new HashSet<>();
  private Integer rounds;
  private Double warmUp;
  private Double seconds;

  /**
   * Reads the arguments.
   *
   * @throws IllegalArgumentException if they make no sense
   */
  Settings(String... arguments) {
    Deque<String> words = new ArrayDeque<>(List.of(arguments));
    while (!words.isEmpty()) {
      String word = words.pop();
      switch (word) {
        case "--rounds" -> rounds = (int) number(word, words, 1);
        case "--warm-up" -> warmUp = number(word, words, 0);
        case "--seconds" -> seconds = number(word, words, 0.1);
        case "--shrink" -> shrink = (int) number(word, words, 1);
        case "--only" -> only.add(value(word, words));
        case "--jvm" -> jvmFlags.add(value(word, words));
        case "--usrsctp" -> usrsctpOptions.add(value(word, words));
        case "--trace" -> rows.add(LinkRows.trace(path(value(word, words))));
        case "--json" -> json = file(value(word, words));
        case "--svg" -> svg = file(value(word, words));
        case "--verbose" -> verbose = true;
        case "--help", "-h" -> help = true;
        default -> rows.add(row(word));
      }
    }
    if (rows.isEmpty()) {
      rows.addAll(Rows.ALL);
    }
    for (String name : only) {
      if (rows.stream()
          .flatMap(row -> row.contestants().stream())
          .noneMatch(one -> one.name().equals(name))) {
        throw new IllegalArgumentException("these rows have no contestant " + name);
      }
    }
  }

  static String usage() {
    StringBuilder usage = new StringBuilder(USAGE);
    for (Row row : Rows.ALL) {
      Row.Timing timing = row.timing();
      usage.append(
          String.format(
              Locale.ROOT,
              "  %-13s %-42s %d x (%.0f + %.0f s)%n",
              row.name(),
              row.title(),
              timing.rounds(),
              timing.warmUpSeconds(),
              timing.seconds()));
    }
    return usage.toString();
  }

  Row.Timing timing(Row row) {
    return new Row.Timing(
        Objects.requireNonNullElse(rounds, row.timing().rounds()),
        Objects.requireNonNullElse(warmUp, row.timing().warmUpSeconds()),
        Objects.requireNonNullElse(seconds, row.timing().seconds()));
  }

  List<Contestant> contestants(Row row) {
    return row.contestants().stream()
        .filter(one -> only.isEmpty() || only.contains(one.name()))
        .toList();
  }

  private static Row row(String name) {
    return Rows.ALL.stream()
        .filter(row -> row.name().equals(name))
        .findFirst()
        .orElseThrow(() -> new IllegalArgumentException(name + " is neither a row nor an option"));
  }

  private static Path path(String name) {
    return Path.of(System.getProperty("benchmark.directory", "")).resolve(name).toAbsolutePath();
  }

  private static Path file(String name) {
    Path file = path(name);
    if (Files.isDirectory(file) || !Files.isDirectory(file.getParent())) {
      throw new IllegalArgumentException("cannot write " + file);
    }
    return file;
  }

  private static String value(String option, Deque<String> words) {
    if (words.isEmpty()) {
      throw new IllegalArgumentException(option + " needs a value");
    }
    return words.pop();
  }

  private static double number(String option, Deque<String> words, double least) {
    String text = value(option, words);
    if (!text.matches("\\d{1,4}(\\.\\d+)?") || Double.parseDouble(text) < least) {
      throw new IllegalArgumentException(
          option + " needs a number from " + least + " to 9999, not " + text);
    }
    return Double.parseDouble(text);
  }
}
