package io.leadline.benchmark;

import java.util.List;

/**
 * One comparison.
 *
 * @param headline whether the chart shows it
 * @param contestants the first is compared with each of the others
 */
record Row(
    String name,
    String title,
    boolean headline,
    Link link,
    Timing timing,
    List<Metric> metrics,
    List<Contestant> contestants) {
  /** How often and how long each contestant runs, unless the user says otherwise. */
  record Timing(int rounds, double warmUpSeconds, double seconds) {}
}
