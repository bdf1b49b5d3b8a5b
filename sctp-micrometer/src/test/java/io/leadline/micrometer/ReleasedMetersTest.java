package io.leadline.micrometer;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.sctp.Association;
import io.leadline.udp.EndpointOptions;
import io.leadline.udp.SctpEndpoint;
import io.leadline.webrtc.WebRtcOptions;
import io.leadline.webrtc.WebRtcServer;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Dashboards rely on each meter's name, type and unit. The list was taken from the release. */
class ReleasedMetersTest {
  @Test
  void everyReleasedMeterIsStillThere() throws Exception {
    InetAddress loopback = InetAddress.getLoopbackAddress();
    EndpointOptions options = EndpointOptions.builder().bindAddress(loopback).build();
    MeterRegistry registry = new SimpleMeterRegistry();
    try (SctpEndpoint server = SctpEndpoint.open(options);
        SctpEndpoint client = SctpEndpoint.open(options);
        WebRtcServer webrtc =
            WebRtcServer.open(WebRtcOptions.builder().bindAddress(loopback).build())) {
      server.listen(5001, (association, message) -> {});
      Association association =
          client.connect(server.localAddress(), 5001, (from, message) -> {}).get();
      new AssociationMetrics(association, Tags.empty()).bindTo(registry);
      new EndpointMetrics(client, Tags.empty()).bindTo(registry);
      new WebRtcMetrics(webrtc, Tags.empty()).bindTo(registry);

      List<String> meters =
          registry.getMeters().stream().map(Meter::getId).map(this::describe).sorted().toList();
      assertThat(meters)
          .containsAll(Files.readAllLines(Path.of("src/test/resources/released-meters.txt")));
    }
  }

  private String describe(Meter.Id id) {
    return id.getName()
        + " "
        + id.getType()
        + (id.getBaseUnit() == null ? "" : " " + id.getBaseUnit());
  }
}
