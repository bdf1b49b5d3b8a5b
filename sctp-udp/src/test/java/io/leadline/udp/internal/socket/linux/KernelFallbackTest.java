package io.leadline.udp.internal.socket.linux;

import static io.leadline.udp.internal.socket.RecordingSocket.payloads;
import static io.leadline.udp.internal.socket.RecordingSocket.repeated;
import static io.leadline.udp.internal.socket.linux.Abi.AF_INET6;
import static io.leadline.udp.internal.socket.linux.Abi.AF_NETLINK;
import static io.leadline.udp.internal.socket.linux.Abi.EINVAL;
import static io.leadline.udp.internal.socket.linux.Abi.EIO;
import static io.leadline.udp.internal.socket.linux.Abi.EMSGSIZE;
import static io.leadline.udp.internal.socket.linux.Abi.ENOBUFS;
import static io.leadline.udp.internal.socket.linux.Abi.ENOPROTOOPT;
import static io.leadline.udp.internal.socket.linux.Abi.UDP_GRO;
import static io.leadline.udp.internal.socket.linux.Abi.UDP_SEGMENT;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.leadline.udp.internal.socket.RecordingSocket;
import io.leadline.udp.internal.socket.SocketConfig;
import io.leadline.udp.internal.socket.SocketDriver;
import java.io.IOException;
import java.net.BindException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@EnabledOnOs(
    value = OS.LINUX,
    architectures = {"amd64", "aarch64"})
class KernelFallbackTest {
  private final FakeKernel kernel = new FakeKernel();
  private SocketDriver driver;

  @BeforeAll
  static void link() {
    LinuxDriver.link();
  }

  @BeforeEach
  void open() throws IOException {
    driver = new LinuxDriver(kernel);
  }

  @AfterEach
  void close() {
    driver.close();
  }

  @ParameterizedTest
  @ValueSource(ints = {EIO, EINVAL, ENOPROTOOPT})
  void refusedGsoIsGivenUpWithoutLoss(int error) throws IOException {
    kernel.gsoError = error;
    assertThat(carryABatch(new RecordingSocket(driver, "127.0.0.1"))).isEqualTo("linux+gro");
  }

  @Test
  void oneIcmpProtocolUnreachableLeavesGsoOn() throws IOException {
    AtomicBoolean pending = new AtomicBoolean(true);
    kernel.admission = datagrams -> pending.getAndSet(false) ? ENOPROTOOPT : 0;
    assertThat(carryABatch(new RecordingSocket(driver, "127.0.0.1"))).isEqualTo("linux+gso+gro");
  }

  @ParameterizedTest
  @ValueSource(ints = {EINVAL, EMSGSIZE})
  void segmentsAboveTheMtuCostNeitherGsoNorTheSmallerDatagram(int error) throws IOException {
    kernel.maxPayload = 1472;
    kernel.largeSegmentError = error;
    RecordingSocket peer = new RecordingSocket(driver, "127.0.0.1");
    List<byte[]> sent = payloads(2000, 2000, 1200);
    peer.send(peer.route(), sent);
    peer.expect(sent.subList(2, 3));
    assertThat(peer.socket.counters().sendDrops).isEqualTo(2);
    assertThat(peer.socket.description()).contains("gso");
  }

  /** Each ICMP message fails the socket's next send, so a stream of them can fail every attempt. */
  @Test
  void aStreamOfPacketTooBigIsNoLocalLimit() throws IOException {
    kernel.admission = datagrams -> EMSGSIZE;
    RecordingSocket peer = new RecordingSocket(driver, "127.0.0.1");
    peer.send(peer.route(), payloads(1200));
    driver.poll(0);
    assertThat(peer.tooBigLocally).isEmpty();
    assertThat(peer.socket.counters().sendDrops).isOne();
  }

  @Test
  void aShorterDatagramEndsARunButNeverJoinsALoneProbe() throws IOException {
    List<Integer> runs = new ArrayList<>();
    kernel.admission =
        datagrams -> {
          runs.add(datagrams);
          return 0;
        };
    RecordingSocket peer = new RecordingSocket(driver, "127.0.0.1");
    peer.send(peer.route(), payloads(1472, 1200, 1200, 300, 300));
    assertThat(runs).containsExactly(1, 3, 1);
  }

  @Test
  void overflowOfTheInterfaceQueueIsOnlyCounted() throws IOException {
    kernel.admission = datagrams -> ENOBUFS;
    RecordingSocket peer = new RecordingSocket(driver, "127.0.0.1");
    peer.send(peer.route(), payloads(100, 100, 200));
    driver.poll(0);
    assertThat(peer.socket.counters().sendDrops).isEqualTo(3);
    assertThat(peer.failed).isEmpty();
  }

  @Test
  void worksOnAKernelWithoutOffloads() throws IOException {
    kernel.missingUdpOptions.addAll(List.of(UDP_SEGMENT, UDP_GRO));
    assertThat(carryABatch(new RecordingSocket(driver, "::1"))).isEqualTo("linux");
  }

  @Test
  void offloadsCanBeDeclined() throws IOException {
    SocketConfig config = new SocketConfig(RecordingSocket.address("::1"), 0, 1 << 20, false);
    assertThat(carryABatch(new RecordingSocket(driver, config))).isEqualTo("linux");
  }

  @Test
  void worksWithoutTheMmsgCalls() throws IOException {
    kernel.hasMmsg = false;
    close();
    open();
    assertThat(carryABatch(new RecordingSocket(driver, "::1")))
        .isEqualTo("linux+gso+gro-sendmmsg-recvmmsg");
  }

  @Test
  void servesManySocketsWithoutEpoll() throws IOException {
    kernel.hasEpoll = false;
    for (int i = 0; i < 4 * LinuxDriver.POLLED_DIRECTLY; i++) {
      assertThat(carryABatch(new RecordingSocket(driver, "127.0.0.1"))).startsWith("linux");
    }
  }

  @Test
  void wildcardFallsBackToIpv4() throws IOException {
    kernel.missingFamilies.add(AF_INET6);
    RecordingSocket peer = new RecordingSocket(driver, (String) null);
    assertThat(peer.socket.localAddress().getAddress())
        .isEqualTo(RecordingSocket.address("0.0.0.0"));
    assertThatThrownBy(() -> new RecordingSocket(driver, "::1")).isInstanceOf(BindException.class);
  }

  @Test
  void findsTheSameInterfaceMtuWithoutNetlink() throws IOException {
    int byNetlink =
        new Netlink(kernel)
            .interfaceMtu(RecordingSocket.address("::"), RecordingSocket.address("127.0.0.2"), 0);
    kernel.missingFamilies.add(AF_NETLINK);
    RecordingSocket peer = new RecordingSocket(driver, (String) null);
    assertThat(peer.socket.interfaceMtu(peer.routeVia("127.0.0.2"))).isEqualTo(byNetlink);
  }

  /** Returns the socket's description afterwards. */
  private static String carryABatch(RecordingSocket peer) throws IOException {
    List<byte[]> sent = repeated(100, 1200);
    peer.send(peer.route(), sent);
    peer.expect(sent);
    assertThat(peer.socket.counters().datagramsSent).isEqualTo(sent.size());
    return peer.socket.description();
  }
}
