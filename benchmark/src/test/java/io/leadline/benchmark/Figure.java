package io.leadline.benchmark;

import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.OptionalDouble;

/**
 * One contestant's values of one metric, a value for each round.
 *
 * @param ratio how many times better the median of the row's first contestant is
 */
record Figure(
    Row row, Metric metric, String contestant, List<Double> values, OptionalDouble ratio) {
  /** This figure, with its ratio. */
  Figure against(Figure first) {
    double times = metric.ratio(first.median(), median());
    return new Figure(
        row,
        metric,
        contestant,
        values,
        Double.isFinite(times) ? OptionalDouble.of(times) : OptionalDouble.empty());
  }

  double median() {
    List<Double> sorted = values.stream().sorted().toList();
    return (sorted.get((sorted.size() - 1) / 2) + sorted.get(sorted.size() / 2)) / 2;
  }

  double min() {
    return Collections.min(values);
  }

  double max() {
    return Collections.max(values);
  }

  /** Three significant digits, or all before the point. */
  static String format(double value) {
    double size = Math.abs(value);
    int decimals = size >= 100 || value == 0 ? 0 : size >= 10 ? 1 : size >= 1 ? 2 : 3;
    return String.format(Locale.ROOT, "%,." + decimals + "f", value);
  }
}
