package io.leadline.sctp.engine;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.sctp.Association;
import io.leadline.sctp.Message;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import jdk.jfr.Recording;
import jdk.jfr.consumer.RecordedEvent;
import jdk.jfr.consumer.RecordingFile;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class FlightRecorderTest {
  private static final int PORT = 4242;

  private List<RecordedEvent> events;

  private List<RecordedEvent> named(String name) {
    return events.stream()
        .filter(event -> event.getEventType().getName().equals("io.leadline." + name))
        .filter(event -> event.getInt("localPort") == PORT)
        .toList();
  }

  @Test
  void recordsChangesButNotPackets(@TempDir Path folder) throws IOException {
    EnginePair pair = new EnginePair();
    pair.options.localPort(PORT).remotePort(PORT);
    pair.path.links(link -> link.mtu = 1400);
    Path file = folder.resolve("run.jfr");
    long packets;
    try (Recording recording = new Recording()) {
      recording.start();
      Association association = pair.open();
      pair.path.links(link -> link.loss = 0.005);
      association.send(Message.wrap(new byte[2_000_000]));
      pair.run(60_000);
      association.close();
      pair.run(30_000);
      packets = association.stats().packetsSent();
      recording.dump(file);
    }
    events = RecordingFile.readAllEvents(file);

    assertThat(named("AssociationOpen"))
        .hasSize(2)
        .allMatch(event -> event.getString("extensions").contains("I-DATA"));
    assertThat(named("AssociationClose"))
        .hasSize(2)
        .allMatch(event -> event.getString("kind").equals("SHUTDOWN"));
    assertThat(named("PathMtu")).anyMatch(event -> event.getInt("pmtu") == 1400);
    assertThat(named("Congestion"))
        .hasSizeLessThan((int) packets / 20)
        .anyMatch(
            event ->
                event.getString("cause").equals("LOSS") && event.getLong("congestionWindow") > 0);
  }
}
