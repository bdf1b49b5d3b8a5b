package io.leadline.micrometer;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.sctp.Association;
import io.leadline.sctp.Message;
import io.leadline.udp.EndpointOptions;
import io.leadline.udp.SctpEndpoint;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.net.InetAddress;
import org.junit.jupiter.api.Test;

class CarrierMetersTest {
  @Test
  void pathsAndTheCountersOfRfc3873AreMeters() throws Exception {
    InetAddress loopback = InetAddress.getLoopbackAddress();
    EndpointOptions options = EndpointOptions.builder().bindAddress(loopback).build();
    MeterRegistry registry = new SimpleMeterRegistry();
    try (SctpEndpoint server = SctpEndpoint.open(options);
        SctpEndpoint client = SctpEndpoint.open(options)) {
      server.listen(5001, (association, message) -> {});
      Association association =
          client.connect(server.localAddress(), 5001, (from, message) -> {}).get();
      new AssociationMetrics(association, Tags.empty()).bindTo(registry);
      new EndpointMetrics(server, Tags.empty()).bindTo(registry);
      association.send(Message.of("hello"));
      association.flush().get();

      String path = "leadline.association.path.";
      Tags at = Tags.of("address", loopback.getHostAddress());
      assertThat(registry.get(path + "state").tags(at.and("state", "active")).gauge().value())
          .isEqualTo(1);
      assertThat(registry.get(path + "state").tags(at.and("state", "failed")).gauge().value())
          .isZero();
      assertThat(registry.get(path + "rtt").tags(at).timeGauge().value()).isPositive();
      assertThat(registry.get(path + "congestion.window").tags(at).gauge().value()).isPositive();
      String sctp = "leadline.endpoint.sctp.";
      assertThat(registry.get(sctp + "currently.established").gauge().value()).isEqualTo(1);
      assertThat(registry.get(sctp + "ordered.chunks.received").functionCounter().count())
          .isEqualTo(1);
      for (String name :
          new String[] {
            "packets.sent", "packets.received", "control.chunks.sent", "control.chunks.received"
          }) {
        assertThat(registry.get(sctp + name).functionCounter().count()).as(name).isGreaterThan(1);
      }
    }
  }
}
