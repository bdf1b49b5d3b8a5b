package io.leadline.cli.option;

import io.leadline.cli.common.Endpoints;
import io.leadline.cli.common.Failure;
import io.leadline.cli.output.Console;
import io.leadline.dtls.DtlsOptions;
import io.leadline.pmtud.PathMtuOptions;
import io.leadline.sctp.SctpOptions;
import io.leadline.udp.EndpointOptions;
import io.leadline.udp.SctpEndpoint;
import io.leadline.webrtc.WebRtcOptions;
import java.net.Inet4Address;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.file.Path;
import java.util.List;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The options that a listener and a client share. */
public final class NetworkOptions extends OptionGroup {
  /** What needs UDP. */
  private static final List<String> NOT_WITH_IP =
      List.of(
          "--udp-port",
          "--local-udp-port",
          "--dtls",
          "--peer-fingerprint",
          "--cert",
          "--key",
          "--nio");

  @Option(
      names = "--port",
      paramLabel = "N",
      converter = Converters.Port.class,
      description = "SCTP port (${DEFAULT-VALUE}).")
  private int sctpPort = 5001;

  @Option(
      names = "--ip",
      description = "Run SCTP directly in IP, with no UDP. It needs Linux and CAP_NET_RAW.")
  private boolean ip;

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
              + " over DTLS 1500).")
  private @Nullable Integer maxPmtu;

  @Option(
      names = "--hop-by-hop",
      description =
          "Use the IPv6 Minimum Path MTU option (RFC 9268). It needs CAP_NET_RAW, and does not"
              + " apply over IPv4.")
  private boolean hopByHop;

  @Option(
      names = "--dscp",
      paramLabel = "N",
      description = "Differentiated Services code point of the packets, from 0 to 63 (0).")
  private int dscp;

  @Option(
      names = "--refuse-unheld-ports",
      description =
          "With --ip, refuse connects to the SCTP ports that no Leadline process holds. For a host with no other SCTP stack.")
  private boolean refuseUnheldPorts;

  @Mixin private SecurityOptions security = new SecurityOptions();

  @Mixin private SocketOptions socket = new SocketOptions();

  public int sctpPort() {
    return sctpPort;
  }

  public boolean ip() {
    return ip;
  }

  /** Null for all addresses. */
  public @Nullable InetAddress bindAddress() {
    return bind == null ? null : resolve(bind).get(0);
  }

  /**
   * {@code ipv4Only} says that no peer will be reached over IPv6. {@code role} adds what a listener
   * or a client wants of DTLS, if that is in use.
   */
  public SctpEndpoint open(
      int udpPort,
      String portOption,
      boolean ipv4Only,
      Console console,
      UnaryOperator<DtlsOptions.Builder> role) {
    if (ip) {
      refuse(NOT_WITH_IP, "does not apply to --ip");
    } else {
      refuse(List.of("--refuse-unheld-ports"), "needs --ip");
    }
    if (dscp < 0 || dscp > 63) {
      throw wrongUsage("--dscp must be from 0 to 63, but is " + dscp);
    }
    DtlsOptions.Builder dtls = security.dtls(console);
    InetAddress address = bindAddress();
    boolean applies = !ipv4Only && !(address instanceof Inet4Address);
    if (hopByHop && !applies) {
      console.note("--hop-by-hop does not apply over IPv4");
    }
    EndpointOptions endpoint =
        socket
            .endpoint(address)
            .udpPort(ip ? 0 : udpPort)
            .directlyInIp(ip)
            .refuseUnheldPorts(refuseUnheldPorts)
            .dscp(dscp)
            .hopByHop(hopByHop && applies)
            .tap(console.capture(pcap()))
            .build();
    return Endpoints.open(endpoint, portOption, dtls == null ? null : role.apply(dtls).build());
  }

  /** What applies to a client of a WebRTC backend. */
  WebRtcOptions.Builder webRtc() {
    return socket
        .applyTo(WebRtcOptions.builder())
        .bindAddress(bindAddress())
        .identity(security.identity());
  }

  @Nullable Path pcap() {
    return socket.pcap();
  }

  boolean hopByHop() {
    return hopByHop;
  }

  public SctpOptions.Builder association() {
    PathMtuOptions.Builder pathMtu = PathMtuOptions.builder();
    if (maxPmtu != null) {
      pathMtu.ceiling(maxPmtu);
    }
    return SctpOptions.builder().pathMtu(pathMtu.build());
  }

  public static List<InetAddress> resolve(String host) {
    try {
      return List.of(InetAddress.getAllByName(host));
    } catch (UnknownHostException e) {
      throw new Failure("unknown host " + host);
    }
  }
}
