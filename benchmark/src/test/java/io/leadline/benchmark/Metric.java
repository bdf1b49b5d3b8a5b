package io.leadline.benchmark;

import java.util.function.Function;
import java.util.function.ToDoubleBiFunction;

/** A figure that follows from the client's and the server's samples. */
enum Metric {
  THROUGHPUT("MB/s", true, (client, server) -> server.perSecond("bytes") / 1e6),
  MESSAGES("k messages/s", true, (client, server) -> server.perSecond("messages") / 1e3),
  MEDIAN("median RTT, us", false, (client, server) -> client.get("median_nanos") / 1e3),
  P99("p99 RTT, us", false, (client, server) -> client.get("p99_nanos") / 1e3),
  LINK_USE(
      "% of the link",
      true, (client, server) -> server.perSecond("bytes") * 8e-4 / server.get("link_megabits")),
  CHAT("chat RTT, ms", false, (client, server) -> client.get("median_nanos") / 1e6),
  QUEUE("median queue, ms", false, (client, server) -> server.get("link_queue_median_nanos") / 1e6),
  LONG_QUEUE("p95 queue, ms", false, (client, server) -> server.get("link_queue_p95_nanos") / 1e6),
  FRAME("p99 frame RTT, ms", false, (client, server) -> client.get("p99_nanos") / 1e6),
  DROPPED(
      "% dropped",
      false,
      (client, server) ->
          100
              * server.get("link_dropped")
              / (server.get("link_dropped") + server.get("link_passed"))),
  LEFT_TO_TCP(
      "% left to TCP",
      true,
      (client, server) ->
          server.get("tcp_bytes") * 8e5 / server.get("tcp_nanos") / server.get("link_megabits")),
  /** In the third second after the rate has changed, at the worst of the changes. */
  NEW_RATE("% of the new rate", true, (client, server) -> 100 * server.get("link_least_use")),
  BURST("burst, ms", false, (client, server) -> client.get("burst_median_nanos") / 1e6),
  FIRST_ECHO("round trips", false, (client, server) -> client.get("round_trips")),
  FIRST_SESSION("first / later", false, (client, server) -> client.get("first_to_later")),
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
  OPENED("sessions/s", true, (client, server) -> client.perSecond("opened")),
  OPENING_COST(
      "server ms/session",
      false,
      (client, server) -> server.perSecond("cpu_nanos") / client.perSecond("opened") / 1e6),
  FILLING("s to open all", false, (client, server) -> client.get("opening_nanos") / 1e9),
  FILLING_COST(
      "cold server ms each",
      false,
      (client, server) -> server.get("last_join_cpu_nanos") / server.get("associations") / 1e6),
  RESIDENT(
      "resident kB each",
      false,
      (client, server) -> server.get("resident") / server.get("associations") / 1e3),
  LIVE(
      "live kB each",
      false,
      (client, server) -> server.get("memory") / server.get("associations") / 1e3),
  SERVER_CPU("server % of core", false, (client, server) -> server.perSecond("cpu_nanos") / 1e7),
  DELIVERED("k deliveries/s", true, (client, server) -> client.perSecond("messages") / 1e3),
  DELIVERY_COST(
      "server us/message",
      false,
      (client, server) -> server.perSecond("cpu_nanos") / client.perSecond("messages") / 1e3),
  ECHOED("sessions echoing", true, (client, server) -> client.get("echoed")),
  QUIET_P99("quiet p99, ms", false, (client, server) -> client.get("quiet_p99_nanos") / 1e6),
  BUSY_P99("busy p99, ms", false, (client, server) -> client.get("busy_p99_nanos") / 1e6),
  IDLE_COST(
      "idle us/s each",
      false,
      (client, server) -> server.perSecond("cpu_nanos") / server.get("associations") / 1e3),
  LATER_OPENING(
      "server ms/session",
      false,
      (client, server) -> client.get("churn_server_cpu_nanos") / client.get("churn_opened") / 1e6),
  LATER_DELIVERY(
      "server us/message",
      false,
      (client, server) ->
          client.get("fanout_server_cpu_nanos") / client.get("fanout_messages") / 1e3),
  /** Each chunk that is sent again counts as a full packet, which errs high. */
  SENT_AGAIN(
      "% sent again",
      false,
      (client, server) ->
          100 * client.get("retransmissions") * client.get("mps") / client.get("bytes")),
  BUSIEST_LOOP(
      "% on busiest loop",
      false,
      (client, server) -> 100 * server.get("busiest_loop_nanos") / server.get("loops_nanos")),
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

  /** Whether a contestant has this figure at all. TCP has no second channel to chat on. */
  boolean isIn(Sample client) {
    return this != CHAT || client.fields().containsKey("median_nanos");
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
