package io.leadline.benchmark.ends;

import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationStats;
import io.leadline.udp.SctpEndpoint;
import java.util.List;

/** Adds Leadline's own statistics to the samples. */
final class Counters {
  private Counters() {}

  static void report(Sampler sampler, SctpEndpoint endpoint) {
    sampler.count("packets_sent", () -> endpoint.stats().datagramsSent());
    sampler.count("packets_received", () -> endpoint.stats().datagramsReceived());
    sampler.count("send_calls", () -> endpoint.stats().sendCalls());
    sampler.count("receive_calls", () -> endpoint.stats().receiveCalls());
    sampler.gauge(sample -> sample.put("associations", endpoint.stats().associations()));
  }

  /** Reports the losses of all these senders, and the path as the first sees it. */
  static void report(Sampler sampler, List<Association> senders) {
    sampler.count(
        "retransmissions",
        () -> senders.stream().mapToLong(one -> one.stats().retransmissions()).sum());
    sampler.count(
        "timeouts", () -> senders.stream().mapToLong(one -> one.stats().timeouts()).sum());
    sampler.gauge(
        sample -> {
          AssociationStats stats = senders.get(0).stats();
          sample.put("mps", stats.mps());
          sample.put("cwnd", stats.congestionWindow());
          sample.put("rtt_nanos", stats.rtt().toNanos());
        });
  }
}
