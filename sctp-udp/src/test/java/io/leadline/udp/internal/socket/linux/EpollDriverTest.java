package io.leadline.udp.internal.socket.linux;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.udp.internal.socket.RecordingSocket;
import io.leadline.udp.internal.socket.SocketDriver;
import java.io.IOException;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

/** The same tests on a driver that has so many sockets already that each new one goes to epoll. */
@EnabledOnOs(
    value = OS.LINUX,
    architectures = {"amd64", "aarch64"})
class EpollDriverTest extends LinuxDriverTest {
  @Override
  protected SocketDriver openDriver() throws IOException {
    SocketDriver crowded = super.openDriver();
    for (int i = 0; i < LinuxDriver.POLLED_DIRECTLY; i++) {
      assertThat(new RecordingSocket(crowded, "127.0.0.1").socket.isClosed()).isFalse();
    }
    return crowded;
  }
}
