package io.leadline.webrtc.internal.server;

import io.leadline.sctp.CloseReason;
import io.leadline.udp.internal.loop.Placement;
import io.leadline.webrtc.DataChannelListener;
import io.leadline.webrtc.SdpException;
import io.leadline.webrtc.WebRtcOptions;
import io.leadline.webrtc.WebRtcServer;
import io.leadline.webrtc.WebRtcSession;
import io.leadline.webrtc.internal.ice.BindingRequest;
import io.leadline.webrtc.internal.ice.Candidate;
import io.leadline.webrtc.internal.ice.IceAgent;
import io.leadline.webrtc.internal.ice.IcePort;
import io.leadline.webrtc.internal.peer.LocalTransport;
import io.leadline.webrtc.internal.peer.PeerConnection;
import java.io.IOException;
import java.net.BindException;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/** All sessions on one port, with a socket on each of its loops. */
public final class Server extends Endpoint implements WebRtcServer {
  /** For an ephemeral UDP port whose number is taken for TCP. */
  private static final int BIND_TRIES = 10;

  private final List<Port> ports;
  private final AtomicInteger turn = new AtomicInteger();
  private List<Candidate> candidates = List.of();
  private @Nullable TcpListener tcp;

  private Server(WebRtcOptions options) throws IOException {
    super(options);
    ports = openPorts();
  }

  public static WebRtcServer open(WebRtcOptions options) throws IOException {
    if (!options.iceServers().isEmpty()) {
      throw new IllegalArgumentException(
          "iceServers needs a WebRtcEndpoint; behind a NAT, give a WebRtcServer its publicAddresses");
    }
    for (int tries = 1; ; tries++) {
      Server server = new Server(options);
      try {
        server.listen();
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

  private void listen() throws IOException {
    candidates = ports.get(0).hostCandidates(options);
    if (options.tcp()) {
      tcp =
          TcpListener.open(
              options.bindAddress(), localAddress().getPort(), this::portOf, besidePorts);
    }
  }

  @Override
  WebRtcSession open(@Nullable String offer, List<String> attributes, DataChannelListener listener)
      throws SdpException {
    Port port = nextPort();
    Placement<IcePort> placement = new Placement<>(port.loop, ice -> port.siblingWith(ice).loop);
    // A full agent sends at once, so it cannot wait to see where the peer's datagrams arrive.
    if (ports.size() == 1 || options.fullIce()) {
      placement.settle(port.ice);
    }
    LocalTransport transport =
        new LocalTransport(
            port.ice.directory,
            () -> candidates,
            placement::settle,
            options.fullIce() ? fullIce(port) : null,
            null,
            placement);
    PeerConnection connection = table.open(offer, attributes, listener, transport);
    placement.drive(connection);
    return connection.session();
  }

  private Port nextPort() {
    return ports.get(Math.floorMod(turn.getAndIncrement(), ports.size()));
  }

  private @Nullable Port portOf(BindingRequest check) {
    Port port = nextPort();
    IceAgent agent = port.ice.directory.find(check.localUfrag());
    return agent == null ? null : port.portOf(agent);
  }

  @Override
  public InetSocketAddress localAddress() {
    return ports.get(0).socket.udp.localAddress();
  }

  /** On its only loop it frees the socket at once, so that a callback can bind the port again. */
  @Override
  void abortAll() {
    Port port = ports.get(0);
    boolean atOnce = ports.size() == 1 && port.loop.isCurrent();
    for (PeerConnection connection : table.connections()) {
      if (atOnce) {
        connection.abort(CloseReason.Kind.LOCAL_ABORT, "the server has closed", port.loop.now());
      } else {
        connection.cancel("the server has closed");
      }
    }
    if (atOnce) {
      port.socket.close();
    }
  }

  @Override
  void onDrained() {
    if (tcp == null) {
      ports.get(0).release();
    } else {
      tcp.close(ports.get(0)::release);
    }
  }

  @Override
  public String toString() {
    return "WebRTC server on " + localAddress();
  }
}
