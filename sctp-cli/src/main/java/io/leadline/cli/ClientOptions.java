package io.leadline.cli;

import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.SctpOptions;
import io.leadline.udp.SctpEndpoint;
import java.net.Inet4Address;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** Where a client connects to, and from. */
final class ClientOptions {
  @Parameters(
      paramLabel = "HOST",
      converter = Converters.Host.class,
      description = "A name, or an IPv4 or IPv6 address.")
  private String host = "";

  @Option(
      names = "--udp-port",
      paramLabel = "N",
      converter = Converters.Port.class,
      description = "UDP port to connect to (${DEFAULT-VALUE}).")
  private int udpPort = SctpEndpoint.DEFAULT_UDP_PORT;

  @Option(
      names = "--local-udp-port",
      paramLabel = "N",
      converter = Converters.PortOrZero.class,
      description = "UDP port to send from (ephemeral).")
  private int localUdpPort;

  @Option(names = "-4", description = "Use only the IPv4 addresses of HOST.")
  private boolean ipv4;

  @Option(names = "-6", description = "Use only the IPv6 addresses of HOST.")
  private boolean ipv6;

  @Option(
      names = "--connect-timeout",
      paramLabel = "SECONDS",
      converter = Converters.Seconds.class,
      description = "How long the handshake may take, for each address (10).")
  private Duration connectTimeout = Duration.ofSeconds(10);

  @Mixin private NetworkOptions network = new NetworkOptions();

  Transport open(Console console) {
    boolean ipv4Only =
        network.hopByHop() && addresses().stream().allMatch(Inet4Address.class::isInstance);
    Duration limit = Collections.min(List.of(connectTimeout, Duration.ofHours(1)));
    return network.open(localUdpPort, ipv4Only, console, dtls -> dtls.handshakeTimeout(limit));
  }

  SctpOptions.Builder association() {
    return network.association().connectTimeout(connectTimeout);
  }

  /** Tries the host's addresses in turn. If none answers, reports the first one's failure. */
  Association connect(
      Transport transport, SctpOptions options, AssociationListener listener, Interrupt interrupt) {
    List<Failure> failures = new ArrayList<>();
    for (InetAddress address : addresses()) {
      InetSocketAddress peer = new InetSocketAddress(address, udpPort);
      try {
        return transport.connect(peer, network.sctpPort(), options, listener, interrupt);
      } catch (Failure e) {
        if (interrupt.isRaised()) {
          throw e;
        }
        failures.add(e);
      }
    }
    throw failures.get(0);
  }

  private List<InetAddress> addresses() {
    Stream<InetAddress> addresses = NetworkOptions.resolve(host).stream();
    if (ipv4 != ipv6) {
      addresses = addresses.filter(address -> (address instanceof Inet6Address) == ipv6);
    }
    InetAddress local = network.bindAddress();
    if (local != null && !local.isAnyLocalAddress()) {
      addresses = addresses.filter(local.getClass()::isInstance);
    }
    List<InetAddress> usable = addresses.toList();
    if (usable.isEmpty()) {
      throw new Failure(host + " has no address of the IP version that was asked for");
    }
    return usable;
  }
}
