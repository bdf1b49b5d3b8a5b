package io.leadline.webrtc.internal.server;

import io.leadline.sctp.internal.datagram.DatagramPort;
import io.leadline.sctp.internal.datagram.PacketFacts;
import io.leadline.sctp.internal.datagram.Route;
import io.leadline.udp.internal.loop.DatagramInbox;
import io.leadline.udp.internal.loop.EventLoop;
import io.leadline.udp.internal.loop.EventLoops;
import io.leadline.udp.internal.socket.DatagramHandler;
import io.leadline.udp.internal.socket.SocketConfig;
import io.leadline.udp.internal.socket.UdpSocket;
import io.leadline.webrtc.WebRtcOptions;
import io.leadline.webrtc.internal.gather.Gatherer;
import io.leadline.webrtc.internal.ice.Candidate;
import io.leadline.webrtc.internal.ice.IceDirectory;
import io.leadline.webrtc.internal.ice.IcePort;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** One UDP socket on its loop, with the ICE side of it. */
final class Port implements DatagramHandler {
  final EventLoop loop;
  final UdpSocket socket;
  final IcePort ice;

  /** Completes when the socket and the loop have been given back. */
  final CompletableFuture<Void> released = new CompletableFuture<>();

  /** Takes the datagrams of STUN and TURN servers, if the socket has any. */
  volatile @Nullable Gatherer gatherer;

  private final EventLoops loops;
  private final DatagramInbox inbox;

  private Port(EventLoops loops, EventLoop loop, SocketConfig config, IceDirectory directory)
      throws IOException {
    this.loops = loops;
    this.loop = loop;
    socket = loop.open(config, this);
    inbox = new DatagramInbox(loop, () -> !socket.isClosed());
    ice = new IcePort(socket, directory, this::offer, Endpoint.RANDOM);
  }

  /** Any thread. A socket that shares its port has a loop to itself. */
  static Port open(
      WebRtcOptions options, int port, SocketConfig.Sharing sharing, IceDirectory directory)
      throws IOException {
    EventLoops loops = EventLoops.of(options.nativeSocket());
    EventLoop loop =
        sharing == SocketConfig.Sharing.NONE ? loops.acquire() : loops.acquireUnshared();
    SocketConfig config =
        new SocketConfig(
            options.bindAddress(),
            port,
            options.socketBufferSize(),
            options.offload(),
            false,
            sharing);
    return loops.bindOn(
        loop, options.bindAddress(), port, () -> new Port(loops, loop, config, directory));
  }

  /** Any thread. The addresses to give as candidates. */
  List<Candidate> hostCandidates(WebRtcOptions options) throws SocketException {
    InetSocketAddress bound = socket.localAddress();
    InetAddress address = Objects.requireNonNullElse(options.bindAddress(), bound.getAddress());
    return Candidate.hosts(
        LocalAddresses.of(options.publicAddresses(), address), bound.getPort(), options.tcp());
  }

  /** Any thread, once. It waits for the turn in progress, so that the last events have run. */
  void release() {
    loop.execute(
        () -> {
          socket.close();
          loops.release(loop);
          released.complete(null);
        });
  }

  private boolean offer(DatagramPort base, ByteBuffer datagram, PacketFacts facts) {
    return inbox.offer(datagram, facts, (copy, from) -> ice.receive(base, copy, from, loop.now()));
  }

  @Override
  public void onDatagram(ByteBuffer datagram, PacketFacts facts) {
    Gatherer servers = gatherer;
    if (servers == null || !servers.receive(datagram, facts.route, loop.now())) {
      ice.receive(datagram, facts, loop.now());
    }
  }

  @Override
  public void onPacketTooBig(Route route, int mtu, ByteBuffer quote) {
    ice.onTooBig(route, mtu, false, loop.now());
  }

  @Override
  public void onTooBigLocally(Route route, int mtu, ByteBuffer start) {
    ice.onTooBig(route, mtu, true, loop.now());
  }

  @Override
  public void onPortUnreachable(Route route, ByteBuffer quote) {
    // Anyone can forge one, and a quote of DTLS proves nothing. Silence ends the session.
  }

  @Override
  public void onSendFailed(Route route, String reason, ByteBuffer start) {
    // The socket counts it. To the session it is loss, since the route may come back.
  }
}
