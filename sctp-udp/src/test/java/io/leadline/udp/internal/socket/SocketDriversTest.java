package io.leadline.udp.internal.socket;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

class SocketDriversTest {
  @Test
  @EnabledOnOs(
      value = OS.LINUX,
      architectures = {"amd64", "aarch64"})
  void prefersLibcOnLinux() throws IOException {
    try (SocketDriver driver = SocketDrivers.open(true)) {
      assertThat(new RecordingSocket(driver, "127.0.0.1").socket.description()).startsWith("linux");
    }
  }

  @Test
  void givesNioWhenAsked() throws IOException {
    try (SocketDriver driver = SocketDrivers.open(false)) {
      assertThat(new RecordingSocket(driver, "127.0.0.1").socket.description()).isEqualTo("nio");
    }
  }
}
