package io.leadline.udp;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.leadline.pmtud.Encapsulation;
import java.io.IOException;
import java.net.BindException;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What loopback can show. The interop tests show Packet Too Big, through real routers. */
class ProbingSocketTest {
  private static final Duration FOREVER = Duration.ofSeconds(Long.MAX_VALUE);
  private static final InetSocketAddress LOCAL = new InetSocketAddress("127.0.0.1", 0);

  private final List<Object> heard = new ArrayList<>();
  private ProbingSocket socket;
  private InetSocketAddress self;

  @BeforeEach
  void open() throws IOException {
    socket = ProbingSocket.open(LOCAL);
    self = socket.localAddress();
  }

  @AfterEach
  void close() {
    socket.close();
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 9000})
  void aDatagramArrivesWithItsSender(int size) throws IOException {
    ByteBuffer datagram = ByteBuffer.wrap(EndpointFixture.payload(size + 3)).position(3);
    socket.send(self, datagram);

    pollUntilHeard(
        (peer, got) ->
            heard.addAll(List.of(peer, got.position(), ByteBuffer.allocate(size).put(got).flip())));

    assertThat(datagram.position()).isEqualTo(3);
    assertThat(heard).containsExactly(self, 0, datagram);
  }

  @Test
  void aDatagramAboveTheInterfaceMtuReportsTheLocalLimit() throws IOException {
    InetSocketAddress local = new InetSocketAddress(Setup.NATIVE_IPV6.loopback(), 0);
    try (ProbingSocket ipv6 = ProbingSocket.open(local)) {
      Encapsulation below = ipv6.encapsulation(ipv6.localAddress());
      assumeTrue(below.forbidsFragmentation() && below.interfaceMtu() < 65_507 + 48);
      ipv6.send(ipv6.localAddress(), ByteBuffer.allocate(65_507));

      ipv6.poll(
          FOREVER,
          new ProbingSocket.Listener() {
            @Override
            public void onDatagram(InetSocketAddress peer, ByteBuffer datagram) {
              heard.add("a datagram");
            }

            @Override
            public void onLocalLimit(InetSocketAddress peer, int mtu) {
              heard.addAll(List.of(peer, mtu));
            }
          });

      assertThat(below.overhead()).isEqualTo(48);
      assertThat(heard).containsExactly(ipv6.localAddress(), below.interfaceMtu());
    }
  }

  @Test
  void anotherThreadEndsAWait() throws IOException {
    new Thread(socket::wakeup).start();
    socket.poll(FOREVER, (peer, datagram) -> heard.add(peer));
    socket.poll(Duration.ofSeconds(-1), (peer, datagram) -> heard.add(peer));
    assertThat(heard).isEmpty();
  }

  @Test
  void aListenerMayCloseButNotPoll() throws IOException {
    socket.send(self, ByteBuffer.allocate(1));
    socket.send(self, ByteBuffer.allocate(1));

    pollUntilHeard(
        (peer, datagram) -> {
          heard.add(peer);
          assertThatIllegalStateException().isThrownBy(() -> socket.poll(FOREVER, (p, d) -> {}));
          socket.close();
        });

    assertThat(heard).hasSize(1);
    assertThatIllegalStateException().isThrownBy(() -> socket.send(self, ByteBuffer.allocate(1)));
  }

  @Test
  void badArgumentsAreRefused() {
    assertThatThrownBy(() -> ProbingSocket.open(self)).isInstanceOf(BindException.class);
    assertThatIllegalArgumentException()
        .isThrownBy(() -> socket.send(self, ByteBuffer.allocate(65_508)));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> socket.encapsulation(InetSocketAddress.createUnresolved("localhost", 1)));
  }

  private void pollUntilHeard(ProbingSocket.Listener listener) throws IOException {
    while (heard.isEmpty()) {
      socket.poll(FOREVER, listener);
    }
  }
}
