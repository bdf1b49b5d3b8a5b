package io.leadline.interop;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.interop.rig.EchoServer;
import io.leadline.interop.rig.Family;
import io.leadline.interop.rig.Rig;
import io.leadline.interop.rig.RoutedPath;
import io.leadline.interop.rig.WebRtcStack;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The part of the command's released JSON that takes a connected peer. */
class ReleasedStatsTest {
  private static final Path KEYS = Path.of("../sctp-cli/src/test/resources/released/json.txt");
  private static final Map<String, String> TYPES =
      Map.of("integer", "\\d+", "number", "\\d+(\\.\\d+)?", "string", "\"[^\"]*\"");

  @RegisterExtension final Rig rig = new Rig();

  @Test
  void everyKeyOfASessionKeepsItsType() throws IOException {
    RoutedPath path = rig.path(1500);
    EchoServer server = EchoServer.start(rig, path, Family.IPV4);
    WebRtcStack.NODE_DATACHANNEL.start(rig, path).connect(server);

    String json = server.awaitSearch().json();

    assertThat(json).startsWith("[{");
    assertThat(Files.readAllLines(KEYS))
        .map(line -> line.split(" \\| "))
        .filteredOn(row -> row[0].endsWith("stats"))
        .isNotEmpty()
        .allSatisfy(
            row ->
                assertThat(json)
                    .containsPattern('"' + row[1] + "\":" + TYPES.get(row[2]) + "[,}]"));
  }
}
