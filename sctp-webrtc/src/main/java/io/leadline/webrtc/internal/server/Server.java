package io.leadline.webrtc.internal.server;

import io.leadline.sctp.CloseReason;
import io.leadline.udp.internal.socket.SocketConfig;
import io.leadline.webrtc.DataChannelListener;
import io.leadline.webrtc.SdpException;
import io.leadline.webrtc.WebRtcOptions;
import io.leadline.webrtc.WebRtcServer;
import io.leadline.webrtc.WebRtcSession;
import io.leadline.webrtc.internal.ice.Candidate;
import io.leadline.webrtc.internal.ice.IceAgent;
import io.leadline.webrtc.internal.ice.IceDirectory;
import io.leadline.webrtc.internal.ice.IcePort;
import io.leadline.webrtc.internal.peer.PeerConnection;
import io.leadline.webrtc.internal.peer.Site;
import java.io.IOException;
import java.net.BindException;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/** All sessions on one port, with a socket on each of its loops. */
public final class Server extends Endpoint implements WebRtcServer {
  /** For an ephemeral UDP port whose number is taken for TCP. */
  private static final int BIND_TRIES = 10;

  private final IceDirectory directory = new IceDirectory();
  private final List<Port> ports = new ArrayList<>();
  private final AtomicInteger turn = new AtomicInteger();
  private List<Candidate> candidates = List.of();
  private @Nullable TcpListener tcp;

  private Server(WebRtcOptions options) {
    super(options);
  }

  public static WebRtcServer open(WebRtcOptions options) throws IOException {
    if (!options.iceServers().isEmpty()) {
      throw new IllegalArgumentException(
          "iceServers needs a WebRtcEndpoint; behind a NAT, give a WebRtcServer its publicAddresses");
    }
    for (int tries = 1; ; tries++) {
      Server server = new Server(options);
      try {
        server.bind();
        Rehearsal.startOnce(server.options, options.fullIce());
        return server;
      } catch (IOException | RuntimeException e) {
        server.close();
        if (!(e instanceof BindException
            && options.tcp()
            && options.udpPort() == 0
            && tries < BIND_TRIES)) {
          throw e;
        }
      }
    }
  }

  private void bind() throws IOException {
    ports.add(
        openPort(
            options.udpPort(),
            options.loops() == 1 ? SocketConfig.Sharing.NONE : SocketConfig.Sharing.FIRST,
            directory));
    int number = localAddress().getPort();
    while (ports.size() < options.loops()) {
      ports.add(openPort(number, SocketConfig.Sharing.LATER, directory));
    }
    candidates = ports.get(0).hostCandidates(options);
    if (options.tcp()) {
      tcp = TcpListener.open(options.bindAddress(), number, this::homeOf);
    }
  }

  @Override
  WebRtcSession open(@Nullable String offer, List<String> attributes, DataChannelListener listener)
      throws SdpException {
    Port port = nextPort();
    // A full agent sends at once, so it cannot wait to see where the peer's datagrams arrive.
    Placement placement = new Placement(ports, port, ports.size() == 1 || options.fullIce());
    Site site =
        new Site(
            directory,
            () -> candidates,
            placement::home,
            options.fullIce() ? fullIce(port) : null,
            null,
            placement);
    PeerConnection connection = table.open(offer, attributes, listener, site);
    placement.drive(connection);
    return connection.session();
  }

  private Port nextPort() {
    return ports.get(Math.floorMod(turn.getAndIncrement(), ports.size()));
  }

  private @Nullable IcePort homeOf(String ufrag) {
    IceAgent agent = directory.find(ufrag);
    return agent == null ? null : agent.home(nextPort().ice);
  }

  @Override
  public InetSocketAddress localAddress() {
    return ports.get(0).socket.localAddress();
  }

  /** On a loop's own thread it frees that socket at once, so that a callback can bind it again. */
  @Override
  void abortAll() {
    for (Port port : ports) {
      port.loop.runOrExecute(
          () -> {
            for (PeerConnection connection : table.connections()) {
              if (connection.ice.home(port.ice) == port.ice) {
                connection.abort(
                    CloseReason.Kind.LOCAL_ABORT, "the server has closed", port.loop.now());
              }
            }
            port.socket.close();
          });
    }
  }

  @Override
  @SuppressWarnings("FutureReturnValueIgnored") // The stage cannot fail.
  void onDrained() {
    CompletableFuture<Void> tcpClosed =
        tcp == null ? CompletableFuture.completedFuture(null) : tcp.close();
    tcpClosed.thenRun(() -> ports.forEach(Port::release));
  }

  @Override
  PortCounters otherCounters() {
    return tcp == null ? PortCounters.ZERO : tcp.counters();
  }

  @Override
  public String toString() {
    return "WebRTC server on " + localAddress();
  }
}
