package io.leadline.udp.internal.socket.nio;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.udp.internal.socket.DriverContract;
import io.leadline.udp.internal.socket.RecordingSocket;
import io.leadline.udp.internal.socket.SocketDriver;
import java.io.IOException;
import java.net.SocketException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

class NioDriverTest extends DriverContract {
  @Override
  protected SocketDriver openDriver() throws IOException {
    return new NioDriver(
        (channel, datagram, to) -> {
          if (sendRoom == 0) {
            return 0;
          }
          sendRoom--;
          return channel.send(datagram, to);
        });
  }

  @Test
  @EnabledOnOs(OS.LINUX)
  void forbidsFragmentationWhereTheJdkCan() throws IOException {
    RecordingSocket dualStack = new RecordingSocket(driver, (String) null);
    for (String host : new String[] {"127.0.0.1", "::1"}) {
      assertThat(dualStack.socket.forbidsFragmentation(dualStack.routeVia(host)))
          .isEqualTo(Runtime.version().feature() >= 19);
    }
  }

  @Test
  void messageTooLongBelowTheInterfaceMtuIsOnlyALoss() throws IOException {
    NioDriver.Sender refusing =
        (channel, datagram, to) -> {
          throw new SocketException("Message too long");
        };
    try (SocketDriver other = new NioDriver(refusing)) {
      RecordingSocket peer = new RecordingSocket(other, "127.0.0.1");
      peer.send(peer.route(), RecordingSocket.payloads(1472));
      other.poll(0);
      assertThat(peer.tooBigLocally).isEmpty();
      assertThat(peer.socket.counters().sendDrops).isOne();
    }
  }
}
