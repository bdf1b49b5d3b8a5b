package io.leadline.udp.internal.socket.linux;

import static io.leadline.udp.internal.socket.RecordingSocket.payloads;
import static io.leadline.udp.internal.socket.RecordingSocket.repeated;
import static io.leadline.udp.internal.socket.linux.Abi.EAGAIN;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.management.ThreadMXBean;
import io.leadline.sctp.internal.datagram.PacketFacts;
import io.leadline.sctp.internal.datagram.Route;
import io.leadline.udp.internal.socket.DatagramHandler;
import io.leadline.udp.internal.socket.DriverContract;
import io.leadline.udp.internal.socket.RecordingSocket;
import io.leadline.udp.internal.socket.SendError;
import io.leadline.udp.internal.socket.SocketConfig;
import io.leadline.udp.internal.socket.SocketDriver;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.List;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

@EnabledOnOs(
    value = OS.LINUX,
    architectures = {"amd64", "aarch64"})
class LinuxDriverTest extends DriverContract {
  @BeforeAll
  static void link() {
    LinuxDriver.link();
  }

  @Override
  protected SocketDriver openDriver() throws IOException {
    FakeKernel kernel = new FakeKernel();
    kernel.admission =
        datagrams -> {
          if (datagrams > sendRoom) {
            return EAGAIN;
          }
          sendRoom -= datagrams;
          return 0;
        };
    return new LinuxDriver(kernel);
  }

  @ParameterizedTest
  @ValueSource(strings = {"127.0.0.1", "::1"})
  void movesABatchInOneSystemCallEachWay(String host) throws IOException {
    RecordingSocket from = new RecordingSocket(driver, (String) null);
    RecordingSocket to = new RecordingSocket(driver, (String) null);
    List<byte[]> sent = repeated(120, 1400);
    from.send(to.routeVia(host), sent);
    to.expect(sent);
    assertThat(from.socket.description()).isEqualTo("linux+gso+gro");
    assertThat(from.socket.counters().sendCalls).isEqualTo(1);
    assertThat(to.socket.counters().receiveCalls).isEqualTo(1);
  }

  @Test
  void tellsHowFullTheSocketIsWhileItHasABacklog() throws IOException {
    RecordingSocket from = new RecordingSocket(driver, "127.0.0.1");
    RecordingSocket to =
        new RecordingSocket(
            driver, new SocketConfig(RecordingSocket.address("127.0.0.1"), 0, 200_000, false));
    from.send(to.route(), repeated(2000, 100));
    to.pollUntil(() -> to.datagrams.size() >= 200);
    assertThat(to.socketFill).anyMatch(fill -> fill > 0.75).allMatch(fill -> fill <= 1);

    for (int poll = 0; poll < 200; poll++) {
      to.socketFill.clear();
      from.send(to.route(), repeated(1, 100));
      to.pollUntil(() -> !to.socketFill.isEmpty());
    }
    assertThat(to.socketFill).containsOnly(0f);
  }

  @Test
  void staysWithinTheKernelsSegmentLimit() throws IOException {
    RecordingSocket peer = new RecordingSocket(driver, "127.0.0.1");
    List<byte[]> sent = repeated(1000, 20);
    peer.send(peer.route(), sent);
    peer.expect(sent);
    assertThat(peer.socket.description()).contains("gso");
  }

  @ParameterizedTest
  @CsvSource(
      value = {"0.0.0.0", "null"},
      nullValues = "null")
  void repliesFromTheAddressThatWasAddressed(String bound) throws IOException {
    RecordingSocket client = new RecordingSocket(driver, "127.0.0.1");
    RecordingSocket server = new RecordingSocket(driver, bound);
    server.afterDatagram = event -> server.queue(event.route(), event.bytes());
    List<byte[]> sent = repeated(3, 100);
    client.send(server.routeVia("127.0.0.2"), sent.subList(0, 2));
    client.send(server.routeVia("127.0.0.3"), sent.subList(2, 3));
    client.expect(sent);
    assertThat(client.datagrams)
        .extracting(event -> event.route().remote().getAddress().getHostAddress())
        .containsExactly("127.0.0.2", "127.0.0.2", "127.0.0.3");
  }

  @ParameterizedTest
  @CsvSource({"127.0.0.1, 203.0.113.9", "::1, 2001:db8::9"})
  void sendsFromAnotherAddressWhenItsOwnIsGone(String host, String gone) throws IOException {
    RecordingSocket from = new RecordingSocket(driver, (String) null);
    RecordingSocket to = new RecordingSocket(driver, host);
    Route route = to.route();
    route.localHigh = from.routeVia(gone).remoteHigh;
    route.localLow = from.routeVia(gone).remoteLow;
    List<byte[]> sent = repeated(3, 100);
    from.send(route, sent);
    to.expect(sent);
    assertThat(from.socket.description()).contains("gso");
  }

  @ParameterizedTest
  @CsvSource(
      value = {"0.0.0.0", "null"},
      nullValues = "null")
  void dropsBroadcasts(String bound) throws IOException {
    RecordingSocket to = new RecordingSocket(driver, bound);
    try (DatagramSocket from = new DatagramSocket(new InetSocketAddress("127.0.0.1", 0))) {
      from.setBroadcast(true);
      from.send(new DatagramPacket(new byte[1], 1, to.routeVia("127.255.255.255").remote()));
      from.send(new DatagramPacket(new byte[2], 2, to.routeVia("127.0.0.1").remote()));
    }
    to.expect(List.of(new byte[2]));
  }

  @ParameterizedTest
  @CsvSource(
      value = {"127.0.0.1, 127.0.0.1", "null, 127.0.0.1", "null, ::1"},
      nullValues = "null")
  void reportsPortUnreachableWithItsQuote(String bound, String host) throws IOException {
    RecordingSocket from = new RecordingSocket(driver, bound);
    Route nobody = closedPort(host);
    from.send(nobody, payloads(200));
    from.pollUntil(() -> !from.unreachable.isEmpty());
    RecordingSocket.Event event = from.unreachable.get(0);
    assertThat(event.bytes()).isEqualTo(payloads(200).get(0));
    assertThat(event.route().remote()).isEqualTo(nobody.remote());
    assertThat(event.route().local()).isEqualTo(RecordingSocket.address(host));
  }

  @ParameterizedTest
  @ValueSource(strings = {"127.0.0.1", "::1"})
  void icmpForOneDestinationCostsAnotherNoPacket(String host) throws IOException {
    RecordingSocket from = new RecordingSocket(driver, (String) null);
    RecordingSocket to = new RecordingSocket(driver, host);
    Route nobody = closedPort(host);
    List<byte[]> sent = repeated(20, 100);
    for (int i = 0; i < sent.size(); i++) {
      from.queue(nobody, new byte[50]);
      if (i % 2 == 0) {
        from.socket.flush();
      }
      from.queue(to.route(), sent.get(i));
    }
    to.expect(sent);
    assertThat(from.unreachable).hasSize(sent.size());
    assertThat(from.socket.counters().sendDrops).isZero();
  }

  @Test
  void icmpDoesNotOvertakeAnEarlierDatagram() throws IOException {
    RecordingSocket peer = new RecordingSocket(driver, "127.0.0.1");
    RecordingSocket leaving = new RecordingSocket(driver, "127.0.0.1");
    leaving.send(peer.route(), payloads(10));
    leaving.socket.close();
    peer.send(leaving.route(), payloads(10));
    peer.afterDatagram = event -> assertThat(peer.unreachable).isEmpty();
    peer.pollUntil(() -> !peer.unreachable.isEmpty());
    assertThat(peer.datagrams).hasSize(1);
  }

  @Test
  void floodOfIcmpIsReadInPartsAndDelaysNoData() throws IOException {
    RecordingSocket peer = new RecordingSocket(driver, "127.0.0.1");
    Route nobody = closedPort("127.0.0.1");
    for (int i = 0; i < 100; i++) {
      peer.send(nobody, payloads(10));
    }
    peer.send(peer.route(), payloads(10));
    driver.poll(0);
    assertThat(peer.unreachable).hasSize(ErrorQueue.MAX_PER_POLL);
    assertThat(peer.datagrams).hasSize(1);
  }

  @Test
  void allocatesNothingPerDatagram() throws IOException {
    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    try (SocketDriver real = LinuxDriver.open()) {
      var socket = real.open(new SocketConfig(null, 0, 1 << 20, true), new Ignoring());
      Route self = Route.to(new InetSocketAddress("::1", socket.localAddress().getPort()));
      PacketFacts facts = new PacketFacts(self);
      long before = 0;
      for (int round = -100; round < 2000; round++) {
        if (round == 0) {
          before = threads.getCurrentThreadAllocatedBytes();
        }
        for (int i = 0; i < 4; i++) {
          socket.begin();
          socket.commit(1200, facts);
        }
        real.wakeup();
        real.poll(0);
      }
      assertThat(threads.getCurrentThreadAllocatedBytes() - before).isLessThan(16_000);
      assertThat(socket.counters().datagramsReceived).isGreaterThan(8000);
    }
  }

  private Route closedPort(String host) throws IOException {
    RecordingSocket gone = new RecordingSocket(driver, host);
    gone.socket.close();
    return gone.route();
  }

  private static final class Ignoring implements DatagramHandler {
    @Override
    public void onDatagram(ByteBuffer datagram, PacketFacts facts) {}

    @Override
    public void onError(SendError error, ByteBuffer quote, Route to) {}
  }
}
