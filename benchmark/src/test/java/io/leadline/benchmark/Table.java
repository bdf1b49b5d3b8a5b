package io.leadline.benchmark;

import java.util.List;

/** The figures as text. */
final class Table {
  private static final String LINE = "  %-19s %-17s %9s %20s %8s";

  private Table() {}

  static String heading() {
    return LINE.formatted("", "", "median", "min to max", "ratio") + "\n";
  }

  /** A row's title, and a line for each of its figures. */
  static String of(Row row, List<Figure> figures) {
    StringBuilder text = new StringBuilder(row.name() + ": " + row.title() + "\n");
    Metric last = null;
    for (Figure figure : figures) {
      String spread = Figure.format(figure.min()) + " to " + Figure.format(figure.max());
      String ratio =
          figure.ratio().isPresent() ? Figure.format(figure.ratio().getAsDouble()) + "x" : "";
      String unit = figure.metric() == last ? "" : figure.metric().unit;
      text.append(
              LINE.formatted(
                      unit, figure.contestant(), Figure.format(figure.median()), spread, ratio)
                  .stripTrailing())
          .append('\n');
      last = figure.metric();
    }
    return text.toString();
  }
}
