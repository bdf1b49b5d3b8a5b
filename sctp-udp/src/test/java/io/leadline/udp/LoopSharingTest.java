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
    awaitTrue(() -> threads("leadline-").isEmpty());
    List<SctpEndpoint> endpoints = new ArrayList<>();
    for (int i = 0; i < 50; i++) {
      endpoints.add(SctpEndpoint.open(options));
    }
    assertThat(threads("leadline-loop")).hasSizeBetween(1, 4).allMatch(Thread::isDaemon);
    awaitTrue(() -> threads("leadline-watchdog").size() == 1);
    assertThat(threads("leadline-watchdog")).allMatch(Thread::isDaemon);
    endpoints.forEach(SctpEndpoint::close);
    awaitTrue(() -> threads("leadline-").isEmpty());
  }

  private static List<Thread> threads(String prefix) {
    return Thread.getAllStackTraces().keySet().stream()
        .filter(thread -> thread.getName().startsWith(prefix))
        .toList();
  }
}
