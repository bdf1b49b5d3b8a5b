package io.leadline.interop.bench;

import java.util.function.Function;
import java.util.function.ToDoubleBiFunction;

/** A figure that follows from the client's and the server's samples. */
enum Metric {
  THROUGHPUT("MB/s", true, (client, server) -> server.perSecond("bytes") / 1e6),
  MESSAGES("k messages/s", true, (client, server) -> server.perSecond("messages") / 1e3),
  MEDIAN("median RTT, us", false, (client, server) -> client.get("median_nanos") / 1e3),
  P99("p99 RTT, us", false, (client, server) -> client.get("p99_nanos") / 1e3),
  FAIRNESS("Jain's index", true, (client, server) -> server.get("fairness")),

  /**
   * What both processes allocate, for each packet that the receiver gets. SACKs do not count as
   * packets.
   */
  GARBAGE(
      "garbage, B/packet",
      false,
      (client, server) ->
          (client.perSecond("allocated") + server.perSecond("allocated"))
              / server.perSecond("packets_received")),

  MEMORY("B/association", false, worseEnd(end -> end.get("memory") / end.get("associations"))),
  THREADS("threads added", false, worseEnd(end -> end.get("threads"))),
  CPU("% of a core", false, worseEnd(end -> end.perSecond("cpu_nanos") / 1e7)),
  OPEN(
      "associations open",
      true,
      (client, server) -> Math.min(client.get("associations"), server.get("associations")));

  final String unit;
  private final boolean moreIsBetter;
  private final ToDoubleBiFunction<Sample, Sample> formula;

  Metric(String unit, boolean moreIsBetter, ToDoubleBiFunction<Sample, Sample> formula) {
    this.unit = unit;
    this.moreIsBetter = moreIsBetter;
    this.formula = formula;
  }

  double of(Sample client, Sample server) {
    return formula.applyAsDouble(client, server);
  }

  /** How many times better one value is than another. */
  double ratio(double ours, double theirs) {
    return moreIsBetter ? ours / theirs : theirs / ours;
  }

  private static ToDoubleBiFunction<Sample, Sample> worseEnd(Function<Sample, Double> cost) {
    return (client, server) -> Math.max(cost.apply(client), cost.apply(server));
  }
}
