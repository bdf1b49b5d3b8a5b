package io.leadline.sctp.engine;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.sctp.Association;
import io.leadline.sctp.Message;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import jdk.jfr.EventType;
import jdk.jfr.FlightRecorder;
import jdk.jfr.Recording;
import org.junit.jupiter.api.Test;

/** Tools rely on the Flight Recorder events' fields. The list was taken from the release. */
class ReleasedEventsTest {
  @Test
  void everyReleasedEventKeepsItsFieldsAndTheirTypes() throws IOException {
    try (Recording recording = new Recording()) {
      recording.start();
      // A type is registered by its first event. A path that dies brings one of each.
      EnginePair pair = new EnginePair();
      Association association = pair.open();
      pair.path.links(link -> link.loss = 1);
      association.send(Message.of("lost"));
      pair.run(3_600_000);
    }

    List<String> fields =
        FlightRecorder.getFlightRecorder().getEventTypes().stream()
            .filter(type -> type.getName().startsWith("io.leadline."))
            .flatMap(ReleasedEventsTest::describe)
            .sorted()
            .toList();
    assertThat(fields)
        .containsAll(Files.readAllLines(Path.of("src/test/resources/released-events.txt")));
  }

  private static Stream<String> describe(EventType type) {
    return type.getFields().stream()
        .map(field -> type.getName() + " " + field.getName() + " " + field.getTypeName());
  }
}
