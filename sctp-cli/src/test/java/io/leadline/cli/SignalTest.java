package io.leadline.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.sctp.Message;
import io.leadline.udp.BlockingAssociation;
import java.io.BufferedReader;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;

@DisabledOnOs(OS.WINDOWS)
class SignalTest extends CommandFixture {
  @Test
  void aSignalShutsAssociationsDownAndExitsWithSuccess() throws Exception {
    String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
    String classPath = System.getProperty("java.class.path");
    Process server =
        new ProcessBuilder(
                java,
                "--enable-native-access=ALL-UNNAMED",
                "-cp",
                classPath,
                Main.class.getName(),
                "listen",
                "--bind",
                "127.0.0.1",
                "--udp-port",
                "0")
            .start();
    try (BufferedReader stderr = server.errorReader()) {
      String listening =
          stderr.lines().filter(line -> line.startsWith("Listening")).findFirst().orElseThrow();
      int port = Integer.parseInt(listening.replaceAll(".*:(\\d+),.*", "$1"));
      BlockingAssociation client = endpoint().connectBlocking(loopback(port), 5001);
      client.send(Message.of("last words"));
      client.flush();

      server.toHandle().destroy();

      assertThat(client.receive(Run.PATIENCE)).as("the end of a graceful shutdown").isNull();
      assertThat(server.waitFor()).isZero();
      assertThat(server.getInputStream()).hasContent("last words");
    } finally {
      server.destroyForcibly();
    }
  }
}
