package io.leadline.cli;

import io.leadline.dtls.DtlsOptions;
import io.leadline.pmtud.PathMtuOptions;
import io.leadline.sctp.SctpOptions;
import java.net.Inet4Address;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.List;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The options that a listener and a client share. */
final class NetworkOptions {
  @Option(
      names = "--port",
      paramLabel = "N",
      converter = Converters.Port.class,
      description = "SCTP port (${DEFAULT-VALUE}).")
  private int sctpPort = 5001;

  @Option(
      names = "--bind",
      paramLabel = "ADDR",
      converter = Converters.Host.class,
      description = "Local address (all, IPv4 and IPv6).")
  private @Nullable String bind;

  @Option(
      names = "--max-pmtu",
      paramLabel = "N",
      converter = Converters.Mtu.class,
      description =
          "Ceiling of the search, as an IP packet size (the interface MTU, at most 9216;"
              + " with --dtls 1500).")
  private @Nullable Integer maxPmtu;

  @Option(
      names = "--hop-by-hop",
      description =
          "Use the IPv6 Minimum Path MTU option (RFC 9268). It needs CAP_NET_RAW, and does not"
              + " apply over IPv4.")
  private boolean hopByHop;

  @Mixin private SecurityOptions security = new SecurityOptions();

  @Mixin private SocketOptions socket = new SocketOptions();

  int sctpPort() {
    return sctpPort;
  }

  /** Null for all addresses. */
  @Nullable InetAddress bindAddress() {
    return bind == null ? null : resolve(bind).get(0);
  }

  /**
   * {@code ipv4Only} says that no peer will be reached over IPv6. {@code role} adds what a listener
   * or a client wants of DTLS, if that is in use.
   */
  Transport open(
      int udpPort, boolean ipv4Only, Console console, UnaryOperator<DtlsOptions.Builder> role) {
    DtlsOptions.Builder dtls = security.dtls(console);
    InetAddress address = bindAddress();
    boolean applies = !ipv4Only && !(address instanceof Inet4Address);
    if (hopByHop && !applies) {
      console.note("--hop-by-hop does not apply over IPv4");
    }
    return socket.open(
        address, udpPort, hopByHop && applies, dtls == null ? null : role.apply(dtls).build());
  }

  boolean hopByHop() {
    return hopByHop;
  }

  SctpOptions.Builder association() {
    PathMtuOptions.Builder pathMtu = PathMtuOptions.builder();
    if (maxPmtu != null) {
      pathMtu.ceiling(maxPmtu);
    }
    return SctpOptions.builder().pathMtu(pathMtu.build());
  }

  static List<InetAddress> resolve(String host) {
    try {
      return List.of(InetAddress.getAllByName(host));
    } catch (UnknownHostException e) {
      throw new Failure("unknown host " + host);
    }
  }
}
