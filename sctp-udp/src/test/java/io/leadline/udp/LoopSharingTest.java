package io.leadline.udp;

import static io.leadline.udp.Recorder.awaitTrue;
import static org.assertj.core.api.Assertions.assertThat;

import java.net.InetAddress;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class LoopSharingTest {
  @Test
  void endpointsShareAFewDaemonThreadsThatEndWithThem() throws Exception {
    EndpointOptions options =
        EndpointOptions.builder().bindAddress(InetAddress.getLoopbackAddress()).build();
    awaitTrue(() -> loops().isEmpty());
    List<SctpEndpoint> endpoints = new ArrayList<>();
    for (int i = 0; i < 50; i++) {
      endpoints.add(SctpEndpoint.open(options));
    }
    assertThat(loops()).hasSizeBetween(1, 4).allMatch(Thread::isDaemon);
    endpoints.forEach(SctpEndpoint::close);
    awaitTrue(() -> loops().isEmpty());
  }

  private static List<Thread> loops() {
    return Thread.getAllStackTraces().keySet().stream()
        .filter(thread -> thread.getName().startsWith("leadline-loop"))
        .toList();
  }
}
