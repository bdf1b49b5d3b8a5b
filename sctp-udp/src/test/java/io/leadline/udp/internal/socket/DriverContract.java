package io.leadline.udp.internal.socket;

import static io.leadline.udp.internal.socket.RecordingSocket.payloads;
import static io.leadline.udp.internal.socket.RecordingSocket.repeated;
import static java.net.StandardSocketOptions.SO_REUSEADDR;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.leadline.sctp.internal.datagram.PacketFacts;
import io.leadline.sctp.internal.datagram.Route;
import java.io.IOException;
import java.net.BindException;
import java.net.NetworkInterface;
import java.nio.channels.DatagramChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What every driver must do. */
public abstract class DriverContract {
  private static final long LONG_WAIT = TimeUnit.SECONDS.toNanos(20);

  protected SocketDriver driver;

  /** How many more datagrams the kernel's send buffer takes, as the driver under test sees it. */
  protected int sendRoom = Integer.MAX_VALUE;

  /** Opens a driver that honours {@link #sendRoom}. */
  protected abstract SocketDriver openDriver() throws IOException;

  @BeforeEach
  void open() throws IOException {
    driver = openDriver();
  }

  @AfterEach
  void close() {
    driver.close();
  }

  @ParameterizedTest
  @ValueSource(strings = {"127.0.0.1", "::1"})
  void keepsTheBoundariesAndOrderOfMixedSizes(String host) throws IOException {
    RecordingSocket from = new RecordingSocket(driver, host);
    RecordingSocket to = new RecordingSocket(driver, host);
    List<byte[]> sent = payloads(1200, 1200, 700, 700, 1200, 0, 0, 1, 9000, 40, 40, 0, 65_000, 5);
    from.send(to.route(), sent);
    to.expect(sent);
    assertThat(to.datagrams)
        .allSatisfy(
            event -> {
              assertThat(event.route().remote()).isEqualTo(from.socket.localAddress());
              assertThat(event.route().local()).isEqualTo(RecordingSocket.address(host));
            });
    assertThat(from.socket.counters().datagramsSent).isEqualTo(sent.size());
    assertThat(to.socket.counters().datagramsReceived).isEqualTo(sent.size());
  }

  @ParameterizedTest
  @ValueSource(strings = {"127.0.0.1", "::1"})
  void wildcardSocketEchoesFromInsideItsHandler(String host) throws IOException {
    RecordingSocket client = new RecordingSocket(driver, host);
    RecordingSocket server = new RecordingSocket(driver, (String) null);
    server.afterDatagram = event -> server.queue(event.route(), event.bytes());
    List<byte[]> sent = repeated(300, 1200);
    client.send(server.routeVia(host), sent);
    client.expect(sent);
  }

  @Test
  void socketsThatShareTheBatchKeepTheirOwnDatagrams() throws IOException {
    RecordingSocket first = new RecordingSocket(driver, "127.0.0.1");
    RecordingSocket second = new RecordingSocket(driver, "127.0.0.1");
    List<byte[]> sent = repeated(4, 100);
    first.queue(second.route(), sent.get(0));
    first.queue(first.route(), sent.get(1));
    second.queue(first.route(), sent.get(2));
    second.socket.begin().put(sent.get(3));
    second.socket.flush();
    first.expect(sent.subList(1, 3));
    second.expect(sent.subList(0, 1));
    assertThat(first.datagrams.get(1).route().remote()).isEqualTo(second.socket.localAddress());
  }

  @Test
  void servesManySockets() throws IOException {
    List<RecordingSocket> peers = new ArrayList<>();
    for (int i = 0; i < 40; i++) {
      RecordingSocket peer = new RecordingSocket(driver, "127.0.0.1");
      peer.send(peer.route(), payloads(i));
      peers.add(peer);
    }
    for (int i = 0; i < peers.size(); i++) {
      peers.get(i).expect(payloads(i));
    }
  }

  @Test
  void closingInTheHandlerEndsTheBatchAndFreesThePort() throws IOException {
    RecordingSocket from = new RecordingSocket(driver, "127.0.0.1");
    RecordingSocket to = new RecordingSocket(driver, "127.0.0.1");
    to.afterDatagram = event -> to.socket.close();
    from.send(to.route(), repeated(10, 100));
    to.pollUntil(() -> !to.datagrams.isEmpty());
    assertThat(to.datagrams).hasSize(1);
    assertThat(new RecordingSocket(driver, samePortAs(to)).socket.localAddress())
        .isEqualTo(to.socket.localAddress());
  }

  @Test
  void aHandlerThatThrowsCostsNoOtherDatagram() throws IOException {
    RecordingSocket from = new RecordingSocket(driver, "127.0.0.1");
    RecordingSocket broken = new RecordingSocket(driver, "127.0.0.1");
    RecordingSocket healthy = new RecordingSocket(driver, "127.0.0.1");
    broken.afterDatagram =
        event -> {
          broken.socket.begin().putLong(-1);
          throw new NoClassDefFoundError("half-way through a reply");
        };
    healthy.afterDatagram = event -> healthy.queue(event.route(), event.bytes());
    List<byte[]> sent = repeated(20, 100);
    from.send(broken.route(), sent);
    from.send(healthy.route(), sent);
    broken.expect(sent);
    from.expect(sent);
  }

  @Test
  void aWakeThatThrowsKeepsNoOtherSenderWaiting() throws IOException {
    RecordingSocket from = new RecordingSocket(driver, "127.0.0.1");
    sendRoom = 0;
    from.send(from.route(), payloads(10));
    from.socket.isWritable(
        () -> {
          throw new NoClassDefFoundError("in a wake");
        });
    from.socket.isWritable(from::onWritable);
    sendRoom = Integer.MAX_VALUE;
    from.expect(payloads(10));
    assertThat(from.writableCalls).isOne();
  }

  @Test
  void closeFlushesAndLaterSendsAreDropped() throws IOException {
    RecordingSocket from = new RecordingSocket(driver, "127.0.0.1");
    RecordingSocket to = new RecordingSocket(driver, "127.0.0.1");
    from.queue(to.route(), payloads(10).get(0));
    from.socket.close();
    from.send(to.route(), payloads(20));
    to.expect(payloads(10));
    assertThat(from.socket.counters().sendDrops).isEqualTo(1);
  }

  @Test
  void aSocketOnOneAddressCanTakeAllAndStaysAloneOnItsPort() throws IOException {
    RecordingSocket server = new RecordingSocket(driver, "127.0.0.1");
    server.afterDatagram = event -> server.queue(event.route(), event.bytes());
    server.socket.bindAllAddresses(List.of());
    for (String host : List.of("127.0.0.1", "::1")) {
      RecordingSocket client = new RecordingSocket(driver, host);
      client.send(server.routeVia(host), payloads(10));
      client.expect(payloads(10));
      try (DatagramChannel other = DatagramChannel.open().setOption(SO_REUSEADDR, true)) {
        assertThatThrownBy(() -> other.bind(server.routeVia(host).remote()))
            .isInstanceOf(BindException.class);
      }
    }
  }

  @Test
  void aSocketThatTakesAllAddressesLeavesAnotherItsOwn() throws IOException {
    RecordingSocket other = new RecordingSocket(driver, "127.0.0.1");
    int port = other.socket.localAddress().getPort();
    RecordingSocket wide =
        new RecordingSocket(
            driver, new SocketConfig(RecordingSocket.address("::1"), port, 1 << 20, true));

    wide.socket.bindAllAddresses(List.of(other.socket));

    assertThat(wide.socket.localAddress().getAddress().isAnyLocalAddress()).isTrue();
    new RecordingSocket(driver, "127.0.0.1").send(other.route(), payloads(10));
    other.expect(payloads(10));
    new RecordingSocket(driver, "::1").send(wide.routeVia("::1"), payloads(20));
    wide.expect(payloads(20));
    try (DatagramChannel stranger = DatagramChannel.open().setOption(SO_REUSEADDR, true)) {
      assertThatThrownBy(() -> stranger.bind(other.route().remote()))
          .isInstanceOf(BindException.class);
    }
  }

  @Test
  void refusesAPortInUse() throws IOException {
    SocketConfig taken = samePortAs(new RecordingSocket(driver, "127.0.0.1"));
    assertThatThrownBy(() -> new RecordingSocket(driver, taken)).isInstanceOf(BindException.class);
  }

  @Test
  void reportsARefusalOnTheNextPollWithoutWaiting() throws IOException {
    RecordingSocket from = new RecordingSocket(driver, "127.0.0.1");
    Route otherFamily = new RecordingSocket(driver, "::1").route();
    List<byte[]> sent = payloads(100);
    from.send(otherFamily, sent);
    assertThat(from.failed).isEmpty();
    assertThat(timePoll(LONG_WAIT)).isLessThan(Duration.ofSeconds(5));
    assertThat(from.failed).hasSize(1);
    assertThat(from.failed.get(0).bytes()).isEqualTo(Arrays.copyOf(sent.get(0), 32));
    assertThat(from.failed.get(0).route().remote()).isEqualTo(otherFamily.remote());
    assertThat(from.socket.counters().sendDrops).isEqualTo(1);
  }

  @ParameterizedTest
  @ValueSource(strings = {"127.0.0.1", "::1"})
  void backlogKeepsOrderUntilTheKernelHasRoom(String host) throws IOException {
    RecordingSocket from = new RecordingSocket(driver, host);
    RecordingSocket to = new RecordingSocket(driver, host);
    List<byte[]> sent = repeated(400, 1000);
    sendRoom = 70;
    from.send(to.route(), sent.subList(0, 300));
    assertThat(from.socket.isWritable(from::onWritable)).isFalse();
    sendRoom = 70;
    from.send(to.route(), sent.subList(300, 400));
    driver.poll(0);
    assertThat(from.writableCalls).isZero();

    sendRoom = Integer.MAX_VALUE;
    to.expect(sent);
    assertThat(from.socket.isWritable(from::onWritable)).isTrue();
    assertThat(from.writableCalls).isEqualTo(1);
  }

  @Test
  void fullBacklogDropsTheNewestAndCountsThem() throws IOException {
    RecordingSocket from = new RecordingSocket(driver, "127.0.0.1");
    List<byte[]> sent = repeated(100, 8000);
    for (int round = 1; round <= 2; round++) {
      RecordingSocket to = new RecordingSocket(driver, "127.0.0.1");
      sendRoom = 0;
      from.send(to.route(), sent);
      assertThat(from.socket.counters().sendDrops).isEqualTo(35L * round);
      sendRoom = Integer.MAX_VALUE;
      to.expect(sent.subList(0, 65));
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"127.0.0.1", "127.0.0.2", "::1"})
  void findsTheMtuOfLoopback(String host) throws IOException {
    RecordingSocket peer = new RecordingSocket(driver, (String) null);
    assertThat(peer.socket.interfaceMtu(peer.routeVia(host))).isEqualTo(loopbackMtu());
  }

  @Test
  @EnabledOnOs(OS.LINUX)
  void fragmentsOnlyTheDatagramThatAsksForIt() throws IOException {
    RecordingSocket from = new RecordingSocket(driver, "::1");
    RecordingSocket to = new RecordingSocket(driver, "::1");
    // With IPv6's header the largest datagram is a little over the MTU of Linux's loopback.
    List<byte[]> sent = payloads(UdpSocket.MAX_DATAGRAM, UdpSocket.MAX_DATAGRAM, 10);
    from.socket.begin().put(sent.get(0));
    PacketFacts facts = new PacketFacts(to.route());
    facts.fragmentTo = 1280;
    from.socket.commit(UdpSocket.MAX_DATAGRAM, facts);
    from.send(to.route(), sent.subList(1, 3));
    if (from.socket.forbidsFragmentation(to.route())) {
      to.expect(List.of(sent.get(0), sent.get(2)));
      assertThat(from.tooBigLocally)
          .extracting(RecordingSocket.Event::detail)
          .containsExactly(loopbackMtu());
      assertThat(from.tooBigLocally.get(0).bytes()).isEqualTo(Arrays.copyOf(sent.get(1), 32));
    } else {
      to.expect(sent);
    }
  }

  @Test
  void waitsOutATimeoutBelowOneMillisecond() throws IOException {
    Duration total = Duration.ZERO;
    for (int i = 0; i < 50; i++) {
      total = total.plus(timePoll(300_000));
    }
    assertThat(total).isBetween(Duration.ofMillis(14), Duration.ofSeconds(5));
  }

  @Test
  void wakeupEndsTheCurrentOrTheNextWaitOnly() throws IOException {
    driver.wakeup();
    driver.wakeup();
    assertThat(timePoll(LONG_WAIT)).isLessThan(Duration.ofSeconds(5));
    assertThat(timePoll(20_000_000)).isGreaterThan(Duration.ofMillis(15));
    CompletableFuture.delayedExecutor(50, TimeUnit.MILLISECONDS).execute(driver::wakeup);
    assertThat(timePoll(Long.MAX_VALUE)).isLessThan(Duration.ofSeconds(5));
  }

  @Test
  @EnabledOnOs(OS.LINUX)
  void leaksNoDescriptor() throws IOException {
    useAnotherDriver();
    long before = openDescriptors();
    for (int i = 0; i < 20; i++) {
      useAnotherDriver();
    }
    assertThat(openDescriptors()).isLessThanOrEqualTo(before);
  }

  protected static int loopbackMtu() throws IOException {
    return NetworkInterface.getByInetAddress(RecordingSocket.address("127.0.0.1")).getMTU();
  }

  private void useAnotherDriver() throws IOException {
    SocketDriver other = openDriver();
    RecordingSocket peer = new RecordingSocket(other, "127.0.0.1");
    peer.socket.interfaceMtu(peer.route());
    assertThatThrownBy(() -> new RecordingSocket(other, samePortAs(peer)))
        .isInstanceOf(BindException.class);
    other.close();
    other.close();
    other.wakeup();
  }

  private static SocketConfig samePortAs(RecordingSocket peer) {
    var address = peer.socket.localAddress();
    return new SocketConfig(address.getAddress(), address.getPort(), 65_536, true);
  }

  private static long openDescriptors() throws IOException {
    try (Stream<Path> descriptors = Files.list(Path.of("/proc/self/fd"))) {
      return descriptors.count();
    }
  }

  private Duration timePoll(long timeoutNanos) throws IOException {
    long start = System.nanoTime();
    driver.poll(timeoutNanos);
    return Duration.ofNanos(System.nanoTime() - start);
  }
}
