package io.leadline.interop.ip;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.nio.sctp.SctpServerChannel;
import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.Message;
import io.leadline.sctp.SctpException;
import io.leadline.sctp.SctpOptions;
import io.leadline.udp.BlockingAssociation;
import io.leadline.udp.EndpointOptions;
import io.leadline.udp.EndpointStats;
import io.leadline.udp.SctpEndpoint;
import io.leadline.udp.SctpServer;
import java.io.IOException;
import java.net.BindException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;

/**
 * What {@link SharedHostTest} runs inside a namespace, since a raw socket sees all of its host's
 * SCTP. The argument names a method.
 */
final class SharedHostScenarios {
  private static final int PORT = 3868;
  private static final AssociationListener ECHO = Association::send;
  private static final AssociationListener DEAF = (association, message) -> {};

  private SharedHostScenarios() {}

  public static void main(String[] args) throws Exception {
    SharedHostScenarios.class.getDeclaredMethod(args[0]).invoke(null);
  }

  static void printWhyOpenFails() {
    try (SctpEndpoint endpoint = SctpEndpoint.open(inIp().build())) {
      System.out.println(endpoint.stats().transport());
    } catch (IOException e) {
      System.out.println(e.getMessage());
    }
  }

  static void bothFamiliesFindTheirSizeWithNoUdpHeader() throws Exception {
    try (SctpEndpoint server = open(inIp());
        SctpEndpoint client = open(inIp())) {
      server.listen(PORT, ECHO);
      BlockingAssociation ipv4 = client.connectBlocking(at("127.0.0.1"), PORT);
      BlockingAssociation ipv6 = client.connectBlocking(new InetSocketAddress("::1", PORT), PORT);
      for (BlockingAssociation each : List.of(ipv4, ipv6)) {
        echo(each, 1 << 20);
        await(() -> each.association().stats().pathMtu().pmtu() == 1500);
        assertThat(each.association().stats().pathMtu().plpmtu())
            .isEqualTo(each.equals(ipv4) ? 1480 : 1460);
        assertThat(each.association().remoteAddress().getPort()).isZero();
        each.close();
      }
      EndpointStats stats = client.stats();
      assertThat(stats.transport()).isEqualTo("linux+ip");
      assertThat(stats.sendCalls()).isLessThan(stats.datagramsSent() / 2);
      assertThatThrownBy(() -> client.connect(new InetSocketAddress("::1", 9899), PORT, DEAF))
          .hasMessageContaining("there is no UDP port");
    }
  }

  static void aPortBelongsToOneEndpointOfTheHost() throws Exception {
    try (SctpEndpoint all = open(inIp());
        SctpEndpoint one = open(inIp().bindAddress(InetAddress.getByName("127.0.0.1")));
        SctpEndpoint two = open(inIp().bindAddress(InetAddress.getByName("127.0.0.2")));
        SctpEndpoint ipv6 = open(inIp().bindAddress(InetAddress.getByName("::1")))) {
      try (SctpServer first = all.listen(PORT, ECHO)) {
        assertInUse(one, first.port());
        assertInUse(ipv6, first.port());
      }
      SctpServer server = one.listen(PORT, ECHO);
      two.listen(PORT, ECHO);
      ipv6.listen(PORT, ECHO);
      assertInUse(all, PORT);
      assertThatThrownBy(
              () -> all.connect(at("::1"), PORT, PORT, SctpOptions.defaults(), DEAF).join())
          .hasMessageContaining("SCTP port 3868 is in use");
      BlockingAssociation toOne = all.connectBlocking(at("127.0.0.1"), PORT);
      echo(all.connectBlocking(at("127.0.0.2"), PORT), 100);
      echo(all.connectBlocking(at("::1"), PORT), 100);
      assertThat(List.of(one, two, ipv6)).allMatch(each -> each.stats().associations() == 1);
      assertInUse(two, toOne.association().localPort());

      server.close();
      echo(toOne, 100);
      try (SctpEndpoint next = open(inIp().bindAddress(InetAddress.getByName("127.0.0.1")))) {
        assertInUse(next, PORT);
        toOne.close();
        await(() -> one.stats().associations() == 0);
        one.close();
        next.listen(PORT, ECHO);
      }
    }
  }

  static void endpointsShareAPortOnDifferentAddresses() throws Exception {
    try (SctpEndpoint one = open(inIp().loops(2));
        SctpEndpoint two = open(inIp());
        SctpEndpoint client = open(inIp())) {
      one.listen(PORT, listing("127.0.0.2", "::1"), ECHO);
      SctpServer leaving = one.listen(PORT, listing("127.0.0.3"), ECHO);
      two.listen(PORT, listing("127.0.0.4", "127.0.0.5"), ECHO);
      assertInUse(client, PORT);
      assertThatExceptionOfType(BindException.class)
          .isThrownBy(() -> two.reserve(PORT, listing("127.0.0.3").localAddresses()));
      leaving.close();
      two.listen(PORT, listing("127.0.0.3"), ECHO);

      // All from that port too, and past an address at which nobody has it.
      for (String peer : List.of("127.0.0.2", "127.0.0.3", "127.0.0.5")) {
        echo(
            client.connectBlocking(
                List.of(at("127.0.0.9"), at(peer)), PORT, PORT, listing("127.0.0.1")),
            20_000);
      }

      assertThat(one.stats().associations()).isEqualTo(1);
      assertThat(two.stats().associations()).isEqualTo(2);
    }
    assertThat(Files.readString(Path.of("/proc/net/unix"))).doesNotContain("leadline");
  }

  static void onlyAPortThatNobodyHoldsIsRefused() throws Exception {
    try (SctpEndpoint refusing = open(inIp().loops(2).refuseUnheldPorts(true));
        SctpEndpoint server = open(inIp());
        SctpEndpoint client = open(inIp())) {
      server.listen(PORT, ECHO);
      for (String host : List.of("127.0.0.1", "::1")) {
        assertRefused(client, host, PORT + 1);
        echo(client.connectBlocking(at(host), PORT), 20_000);
      }
      refusing.listen(PORT + 2, ECHO);
      assertRefused(client, "127.0.0.1", PORT + 1);
      assertThat(refusing.stats().datagramsSent()).isEqualTo(3);
    }
  }

  /** The kernel's SCTP would abort whatever it is not kept away from. */
  static void besideTheKernelsSctp() throws Exception {
    try (SctpEndpoint server = open(inIp());
        SctpEndpoint client = open(inIp())) {
      SctpServer listener = server.listen(PORT, ECHO);
      server.listen(PORT + 1, listing("127.0.0.1"), ECHO);
      server.reserve(PORT + 1, List.of()).close();
      server.listen(PORT + 1, listing("::1"), ECHO);
      List<BlockingAssociation> all = new ArrayList<>();
      for (String host : List.of("127.0.0.1", "::1")) {
        all.add(client.connectBlocking(at(host), PORT));
        all.add(client.connectBlocking(at(host), PORT + 1));
      }
      listener.close();
      for (BlockingAssociation each : all) {
        echo(each, 20_000);
      }
      assertThat(hasKernelSent()).isFalse();

      // The kernel refuses this itself, though on loopback its ABORT has no checksum.
      client.connect(at("127.0.0.1"), PORT + 2, DEAF);
      while (!hasKernelSent()) {
        Thread.sleep(5);
      }
      try (SctpServerChannel kernel = SctpServerChannel.open()) {
        kernel.bind(new InetSocketAddress(PORT + 3));
        assertThatExceptionOfType(BindException.class)
            .isThrownBy(() -> server.listen(PORT + 3, ECHO))
            .withMessageContaining("the kernel's SCTP");
      }
      server.listen(PORT + 3, ECHO);
    }
  }

  static void theKernelKeepsOtherPortsAway() throws Exception {
    try (SctpEndpoint server = open(inIp());
        SctpEndpoint client = open(inIp());
        SctpEndpoint bystander = open(inIp())) {
      server.listen(PORT, ECHO);
      bystander.listen(PORT - 1, ECHO);
      bystander.listen(PORT + 1, ECHO);
      bystander.listen(PORT + 2, ECHO).close();
      CompletableFuture<Association> unanswered = client.connect(at("127.0.0.1"), PORT + 2, DEAF);
      echo(client.connectBlocking(at("127.0.0.1"), PORT), 100_000);
      echo(client.connectBlocking(at("::1"), PORT), 100_000);

      assertThat(unanswered).isNotDone();
      assertThat(bystander.stats().receiveCalls()).isZero();
      assertThat(bystander.stats().datagramsSent()).isZero();
    }
  }

  /** So many ports that the clients' filters overlap. */
  static void crowdsOnSeveralLoopsKeepApartAndLeaveNothingOpen() throws Exception {
    try (SctpEndpoint server = open(inIp().loops(3));
        SctpEndpoint first = open(inIp().loops(2));
        SctpEndpoint second = open(inIp())) {
      server.listen(PORT, ECHO);
      List<BlockingAssociation> all = new ArrayList<>();
      for (int i = 0; i < 400; i++) {
        all.add(
            (i % 2 == 0 ? first : second)
                .connectBlocking(at(i % 3 == 0 ? "::1" : "127.0.0.1"), PORT));
      }
      for (BlockingAssociation each : all) {
        echo(each, 3000);
      }
      assertThat(server.stats().associations()).isEqualTo(400);
      assertThat(server.stats().datagramsReceived())
          .as("no packet is given to two loops")
          .isLessThanOrEqualTo(first.stats().datagramsSent() + second.stats().datagramsSent());
      assertThat(List.of(server, first, second))
          .allMatch(each -> each.stats().packetsDropped() == 0);
      first.shutdown().join();
      second.shutdown().join();
    }
    assertThat(Files.readString(Path.of("/proc/net/unix"))).doesNotContain("leadline");
    assertThat(Files.readAllLines(Path.of("/proc/net/raw"))).as("the heading alone").hasSize(1);
    assertThat(Files.readAllLines(Path.of("/proc/net/raw6"))).hasSize(1);
  }

  static void aHostWithoutSctpRefusesAtOnce() throws Exception {
    for (List<String> pair :
        List.of(List.of("127.0.0.1", "127.0.0.2"), List.of("::1", "2001:db8::2"))) {
      try (SctpEndpoint client =
          open(inIp().loops(2).bindAddress(InetAddress.getByName(pair.get(0))))) {
        assertThatExceptionOfType(SctpException.class)
            .isThrownBy(() -> client.connectBlocking(at(pair.get(1)), PORT))
            .withMessageContaining("the peer's host does not run SCTP")
            .matches(e -> e.reason().kind() == CloseReason.Kind.REFUSED);
      }
    }
  }

  /** Each endpoint has an address of its own, so that no other raw socket hides the overflow. */
  static void aFullSocketOnlyLosesPackets() throws Exception {
    try (SctpEndpoint server =
            open(inIp().bindAddress(InetAddress.getByName("127.0.0.2")).socketBufferSize(16_384));
        SctpEndpoint client = open(inIp().bindAddress(InetAddress.getByName("127.0.0.1")))) {
      server.listen(PORT, ECHO);
      BlockingAssociation association = client.connectBlocking(at("127.0.0.2"), PORT);
      while (association.association().stats().retransmissions() == 0) {
        echo(association, 200_000);
      }
      association.close();
    }
  }

  private static boolean hasKernelSent() throws IOException {
    return Files.readAllLines(Path.of("/proc/net/sctp/snmp")).stream()
        .noneMatch(line -> line.matches("SctpOutSCTPPacks\\s+0"));
  }

  private static void assertRefused(SctpEndpoint client, String host, int port) {
    assertThatExceptionOfType(SctpException.class)
        .isThrownBy(() -> client.connectBlocking(at(host), port))
        .withMessageContaining("nobody is listening on SCTP port " + port);
  }

  private static SctpOptions listing(String... addresses) {
    return SctpOptions.builder()
        .localAddresses(Stream.of(addresses).map(each -> at(each).getAddress()).toList())
        .build();
  }

  private static void assertInUse(SctpEndpoint endpoint, int port) {
    assertThatExceptionOfType(BindException.class)
        .isThrownBy(() -> endpoint.listen(port, ECHO))
        .withMessage("SCTP port %d is in use", port);
  }

  private static void echo(BlockingAssociation association, int size) throws IOException {
    byte[] payload = new byte[size];
    new SplittableRandom(size).nextBytes(payload);
    association.send(Message.wrap(payload));
    assertThat(association.receive().bytes()).isEqualTo(payload);
  }

  /** The test that started this process limits the wait. */
  private static void await(BooleanSupplier condition) throws InterruptedException {
    while (!condition.getAsBoolean()) {
      Thread.sleep(5);
    }
  }

  private static InetSocketAddress at(String address) {
    return new InetSocketAddress(address, 0);
  }

  private static EndpointOptions.Builder inIp() {
    return EndpointOptions.builder().directlyInIp(true);
  }

  private static SctpEndpoint open(EndpointOptions.Builder options) throws IOException {
    return SctpEndpoint.open(options.build());
  }
}
