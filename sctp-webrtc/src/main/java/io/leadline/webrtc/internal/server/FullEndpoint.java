package io.leadline.webrtc.internal.server;

import static java.util.Objects.requireNonNull;

import io.leadline.sctp.internal.host.SharedPath;
import io.leadline.udp.internal.loop.Driver;
import io.leadline.webrtc.DataChannelListener;
import io.leadline.webrtc.IceServer;
import io.leadline.webrtc.SdpException;
import io.leadline.webrtc.WebRtcEndpoint;
import io.leadline.webrtc.WebRtcOptions;
import io.leadline.webrtc.WebRtcSession;
import io.leadline.webrtc.internal.gather.Gatherer;
import io.leadline.webrtc.internal.gather.IceServerList;
import io.leadline.webrtc.internal.ice.Dialer;
import io.leadline.webrtc.internal.peer.LocalTransport;
import io.leadline.webrtc.internal.peer.News;
import io.leadline.webrtc.internal.peer.PeerConnection;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetSocketAddress;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Full ICE, with a socket for each session. Two sessions with one peer could not share a socket,
 * and neither could two allocations on one TURN server.
 */
public final class FullEndpoint extends Endpoint {
  /** For each loop, since sessions that have a socket each have no other place in common. */
  private static final ThreadLocal<Map<InetSocketAddress, SharedPath>> SHARED_PATHS =
      ThreadLocal.withInitial(HashMap::new);

  private final IceServerResolver resolver;
  private final TcpDialer tcp;

  private FullEndpoint(WebRtcOptions options) {
    super(options);
    resolver = new IceServerResolver(options.iceServers(), options.bindAddress());
    tcp = new TcpDialer(options.bindAddress(), besidePorts);
  }

  public static WebRtcEndpoint open(WebRtcOptions options) throws IOException {
    if (options.loops() > 1 || options.tcp()) {
      throw new IllegalArgumentException(
          (options.tcp() ? "tcp" : "loops") + " needs a WebRtcServer");
    }
    boolean isMapped =
        options.publicPort() != 0
            || options.publicSocketAddresses().stream().anyMatch(each -> each.getPort() != 0);
    if (isMapped && options.udpPort() == 0) {
      throw new IllegalArgumentException(
          "a public port needs udpPort, since each session would bind another");
    }
    FullEndpoint endpoint = new FullEndpoint(options);
    // A wrong address or a busy port shows here, and not at the first offer.
    free(endpoint.openPorts().get(0));
    Rehearsal.startOnce(endpoint.options, true);
    return endpoint;
  }

  @Override
  public WebRtcSession offer(
      List<String> attributes, Callable<List<IceServer>> iceServers, DataChannelListener listener) {
    try {
      return open(null, attributes, fetcher(iceServers), listener);
    } catch (SdpException e) {
      throw new AssertionError("No description was read", e);
    }
  }

  @Override
  public WebRtcSession answer(
      String offer,
      List<String> attributes,
      Callable<List<IceServer>> iceServers,
      DataChannelListener listener)
      throws SdpException {
    return open(requireNonNull(offer, "offer"), attributes, fetcher(iceServers), listener);
  }

  /** Sources of one class are the same code, so they most likely ask the same provider. */
  private static Supplier<CompletableFuture<List<IceServer>>> fetcher(
      Callable<List<IceServer>> iceServers) {
    Class<?> kind = requireNonNull(iceServers, "iceServers").getClass();
    return () -> Background.call(kind, () -> IceServerList.checked(iceServers.call()));
  }

  @Override
  WebRtcSession open(@Nullable String offer, List<String> attributes, DataChannelListener listener)
      throws SdpException {
    List<IceServer> servers = options.iceServers();
    return open(
        offer,
        attributes,
        servers.isEmpty() ? null : () -> CompletableFuture.completedFuture(servers),
        listener);
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The stage cannot fail.
  private WebRtcSession open(
      @Nullable String offer,
      List<String> attributes,
      @Nullable Supplier<CompletableFuture<List<IceServer>>> servers,
      DataChannelListener listener)
      throws SdpException {
    requireNonNull(listener, "listener");
    Port port;
    try {
      port = openPorts().get(0);
    } catch (IOException e) {
      throw new UncheckedIOException(e.getMessage(), e);
    }
    Driver driver = new Driver(port.loop);
    Dialer dialer = tcp.of(port);
    if (servers != null) {
      port.gatherer =
          new Gatherer(port.ice, servers, resolver::resolve, dialer, this::warn, RANDOM, driver);
    }
    LocalTransport transport =
        new LocalTransport(
            port.ice.directory,
            () -> port.hostCandidates(options, List.of()),
            wish -> port.ice,
            fullIce(port, dialer),
            port.gatherer,
            new News(driver));
    try {
      PeerConnection connection = table.open(offer, attributes, listener, transport);
      connection.beforeLastEvents(port.socket::close);
      connection.session().closed().thenRun(port::release);
      connection.share(SHARED_PATHS);
      driver.drive(connection);
      return connection.session();
    } catch (SdpException | RuntimeException e) {
      free(port);
      throw e;
    }
  }

  /** Waits, as the binding has, so that the port can be bound again at once. */
  private static void free(Port port) {
    port.loop.submit(port.socket::close).join();
    port.release();
  }

  @Override
  void abortAll() {
    sessions().forEach(session -> session.abort("the endpoint has closed"));
  }

  @Override
  void onDrained() {
    tcp.close(); // Each session releases its own socket.
  }

  @Override
  public String toString() {
    return "WebRTC endpoint " + fingerprint();
  }
}
