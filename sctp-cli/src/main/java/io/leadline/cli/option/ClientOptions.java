package io.leadline.cli.option;

import io.leadline.cli.client.AssociationClient;
import io.leadline.cli.client.ChannelClient;
import io.leadline.cli.client.Client;
import io.leadline.cli.client.Delivery;
import io.leadline.cli.client.OfferPoster;
import io.leadline.cli.common.Failure;
import io.leadline.cli.common.Futures;
import io.leadline.cli.common.Interrupt;
import io.leadline.cli.common.Text;
import io.leadline.cli.output.Console;
import io.leadline.sctp.SctpOptions;
import io.leadline.udp.PathProbe;
import io.leadline.udp.PathReport;
import io.leadline.udp.SctpEndpoint;
import io.leadline.webrtc.WebRtcOptions;
import java.io.IOException;
import java.net.BindException;
import java.net.Inet4Address;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** Where a client connects to, and from. */
public final class ClientOptions extends OptionGroup {
  /** What means nothing for a data channel, whose answer gives the addresses, ports and key. */
  private static final List<String> NOT_WITH_URL =
      List.of(
          "--ip",
          "--udp-port",
          "--port",
          "-4",
          "-6",
          "--dtls",
          "--peer-fingerprint",
          "--hop-by-hop",
          "--dscp",
          "--refuse-unheld-ports",
          "--local-port",
          "--peer-address",
          "--local-address",
          "--stream",
          "--ppid");

  private static final int QUIC_PORT = 443;

  /** What needs SCTP, DTLS or an endpoint's socket. */
  private static final List<String> NOT_WITHOUT_SCTP =
      List.of(
          "--ip",
          "--dtls",
          "--peer-fingerprint",
          "--cert",
          "--key",
          "--hop-by-hop",
          "--dscp",
          "--refuse-unheld-ports",
          "--local-port",
          "--peer-address",
          "--pcap",
          "--nio",
          "--no-offload");

  @Parameters(
      paramLabel = "HOST",
      converter = Converters.HostOrUrl.class,
      description =
          "A name, an IPv4 or IPv6 address, or the http:// or https:// URL to which a WebRTC backend takes offers.")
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

  @Option(
      names = "--local-port",
      paramLabel = "N",
      converter = Converters.PortOrZero.class,
      description = "SCTP port to connect from (ephemeral).")
  private int localPort;

  @Option(
      names = "--peer-address",
      paramLabel = "ADDR",
      converter = Converters.Host.class,
      description =
          "Another address of HOST, for the handshake to try in turn. Repeat it for each. Not with --dtls.")
  private List<String> peerAddresses = new ArrayList<>();

  @Option(names = "-4", description = "Use only the IPv4 addresses of HOST.")
  private boolean ipv4;

  @Option(names = "-6", description = "Use only the IPv6 addresses of HOST.")
  private boolean ipv6;

  @Option(
      names = "--connect-timeout",
      paramLabel = "SECONDS",
      description = "How long the handshake may take, for each address (10).")
  private Duration connectTimeout = Duration.ofSeconds(10);

  @Mixin private NetworkOptions network = new NetworkOptions();

  @Mixin private UrlOptions url = new UrlOptions();

  /** Prepares for up to {@code sessions} conversations with HOST. */
  public Client open(Console console, SctpOptions options, Delivery delivery, int sessions) {
    if (Converters.HostOrUrl.isUrl(host)) {
      refuse(NOT_WITH_URL, "does not apply to a URL");
      if (sessions > 1) {
        refuse(List.of("--local-udp-port"), "serves only one session with a URL");
      }
      WebRtcOptions.Builder webRtc =
          url.applyTo(network.webRtc())
              .udpPort(localUdpPort)
              .connectTimeout(connectTimeout)
              .maxSessions(sessions)
              .sctp(options);
      OfferPoster poster = new OfferPoster(url.request(host), connectTimeout);
      return new ChannelClient(
          poster, url.label(), delivery, webRtc.tap(console.capture(network.pcap())).build());
    }
    refuse(UrlOptions.NAMES, "needs a URL as HOST");
    if (sessions > 1) {
      refuse(List.of("--local-port"), "serves only one association with a peer");
    }
    if (isGiven("--dtls")) {
      refuse(List.of("--peer-address"), "does not apply to --dtls");
    }
    boolean ipv4Only =
        network.hopByHop() && addresses().stream().allMatch(Inet4Address.class::isInstance);
    Duration limit = Collections.min(List.of(connectTimeout, Duration.ofHours(1)));
    SctpEndpoint endpoint =
        network.open(
            localUdpPort,
            "--local-udp-port",
            ipv4Only,
            console,
            dtls -> dtls.handshakeTimeout(limit));
    try {
      List<InetSocketAddress> peers = peers(network.ip() ? 0 : udpPort);
      // A name's addresses may be different hosts, but those that the user adds are the same one.
      List<List<InetSocketAddress>> servers =
          peerAddresses.isEmpty() ? peers.stream().map(List::of).toList() : List.of(peers);
      return new AssociationClient(
          endpoint, servers, network.sctpPort(), localPort, options, delivery);
    } catch (Failure e) {
      endpoint.close();
      throw e;
    }
  }

  /** The same target, for the option that probes without SCTP: --icmp, --tcp or --quic. */
  public List<InetSocketAddress> probePeers(String method) {
    if (Converters.HostOrUrl.isUrl(host)) {
      throw wrongUsage(method + " takes a host's name or address, not a URL");
    }
    String why = "does not apply to " + method;
    refuse(NOT_WITHOUT_SCTP, why);
    refuse(UrlOptions.NAMES, why);
    refuse(Stream.of("--icmp", "--tcp", "--quic").filter(way -> !way.equals(method)).toList(), why);
    if (method.equals("--quic")) {
      refuse(List.of("--port"), why);
      return peers(isGiven("--udp-port") ? udpPort : QUIC_PORT);
    }
    refuse(List.of("--udp-port", "--local-udp-port"), why);
    if (method.equals("--icmp")) {
      refuse(List.of("--port"), why);
      return peers(0);
    } else if (!isGiven("--port")) {
      throw wrongUsage("--tcp needs --port, with any open TCP port of HOST");
    }
    return peers(network.sctpPort());
  }

  /** Gives a probe these options, and runs it on a thread that an interrupt can leave behind. */
  public PathReport measure(PathProbe probe, InetSocketAddress peer, Interrupt interrupt) {
    InetAddress bind = network.bindAddress();
    probe.local(new InetSocketAddress(bind, localUdpPort)).timeout(connectTimeout);
    association().build().pathMtu().ceiling().ifPresent(probe::ceiling);
    CompletableFuture<PathReport> result = new CompletableFuture<>();
    Thread thread =
        Futures.daemon(
            "probe",
            () -> {
              try {
                result.complete(probe.measure());
              } catch (IOException | RuntimeException | Error e) {
                result.completeExceptionally(e);
              }
            });
    thread.start();
    try {
      return interrupt.await("cannot probe " + Text.address(peer), result);
    } catch (Failure e) {
      if (e.getCause() instanceof BindException cause) {
        throw Failure.ofBind("UDP", bind, localUdpPort, "--local-udp-port", cause);
      }
      throw e;
    } finally {
      thread.interrupt();
    }
  }

  private List<InetSocketAddress> peers(int port) {
    return addresses().stream().map(address -> new InetSocketAddress(address, port)).toList();
  }

  public SctpOptions.Builder association() {
    return network.association().connectTimeout(connectTimeout);
  }

  private List<InetAddress> addresses() {
    Stream<InetAddress> addresses =
        Stream.concat(Stream.of(host), peerAddresses.stream())
            .flatMap(name -> NetworkOptions.resolve(name).stream());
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
