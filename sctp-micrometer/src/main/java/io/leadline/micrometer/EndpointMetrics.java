package io.leadline.micrometer;

import io.leadline.udp.EndpointStats;
import io.leadline.udp.SctpEndpoint;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tag;
import io.micrometer.core.instrument.binder.MeterBinder;

/**
 * The {@link EndpointStats} of an endpoint, as meters named {@code leadline.endpoint.*}. Any thread
 * may use it. Values are read when the registry asks, at no cost to the event loop.
 */
public final class EndpointMetrics implements MeterBinder, AutoCloseable {
  private final Meters<EndpointStats> meters;

  /** Each endpoint in one registry needs tags of its own. */
  public EndpointMetrics(SctpEndpoint endpoint, Iterable<Tag> tags) {
    meters =
        new Meters<>("leadline.endpoint.", endpoint::stats, tags)
            .gauge("associations", null, "Associations, in any state", EndpointStats::associations)
            .gauge("memory.held", "bytes", "Memory in messages", EndpointStats::memoryHeld)
            .counter(
                "datagrams.handed.over", "Copied between loops", EndpointStats::datagramsHandedOver)
            .counter(
                "replies.withheld", "Not sent, at the rate limit", EndpointStats::repliesWithheld)
            .counter("datagrams.sent", "Datagrams sent", EndpointStats::datagramsSent)
            .counter("datagrams.received", "Datagrams received", EndpointStats::datagramsReceived)
            .counter("send.calls", "System calls that sent", EndpointStats::sendCalls)
            .counter("receive.calls", "System calls that received", EndpointStats::receiveCalls)
            .counter("send.drops", "Datagrams that could not be sent", EndpointStats::sendDrops)
            .counter("packets.dropped", "Invalid packets", EndpointStats::packetsDropped)
            .counter("handshakes.refused", "Refused at a limit", EndpointStats::handshakesRefused)
            .counter(
                "icmp.unmatched", "ICMP errors for no association", EndpointStats::icmpUnmatched);
  }

  @Override
  public void bindTo(MeterRegistry registry) {
    meters.bindTo(registry);
  }

  /** Removes the meters from every registry, for good. The endpoint stays open. */
  @Override
  public void close() {
    meters.close();
  }
}
