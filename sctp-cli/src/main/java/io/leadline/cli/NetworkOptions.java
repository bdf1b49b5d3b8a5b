package io.leadline.cli;

import io.leadline.pmtud.PmtudOptions;
import io.leadline.sctp.SctpOptions;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.List;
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
          "Ceiling of the search, as an IP packet size (the interface MTU, at most 9216).")
  private @Nullable Integer maxPmtu;

  @Mixin private SocketOptions socket = new SocketOptions();

  int sctpPort() {
    return sctpPort;
  }

  /** Null for all addresses. */
  @Nullable InetAddress bindAddress() {
    return bind == null ? null : resolve(bind).get(0);
  }

  Transport open(int udpPort) {
    return socket.open(bindAddress(), udpPort);
  }

  SctpOptions.Builder association() {
    PmtudOptions.Builder pathMtu = PmtudOptions.builder();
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
