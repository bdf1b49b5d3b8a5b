package io.leadline.interop.bench.ends;

import io.leadline.dtls.DtlsOptions;
import io.leadline.dtls.internal.DtlsSession;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.SctpOptions;
import io.leadline.udp.EndpointOptions;
import io.leadline.udp.internal.carrier.AssociationPlan;
import io.leadline.udp.internal.carrier.SocketCarrier;
import io.leadline.udp.internal.loop.EventLoop;
import io.leadline.udp.internal.loop.EventLoops;
import io.leadline.udp.internal.socket.DatagramHandler;
import io.leadline.udp.internal.socket.Route;
import io.leadline.udp.internal.socket.SocketConfig;
import io.leadline.udp.internal.socket.UdpSocket;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.nio.ByteBuffer;
import java.util.concurrent.CompletableFuture;

/**
 * One DTLS 1.3 session between two fixed ports, built as a WebRTC server builds each of its own. It
 * has no ICE, since that of Leadline only answers.
 */
final class SessionSocket implements DatagramHandler {
  private DtlsSession session;

  private SessionSocket() {}

  static void open(boolean client, DtlsOptions dtls, SctpOptions sctp, AssociationListener listener)
      throws IOException {
    EventLoop loop = EventLoops.of(true).acquire();
    AssociationPlan plan = new AssociationPlan(Ports.SCTP, Ports.SCTP, true, sctp, listener, null);
    CompletableFuture.runAsync(
            () -> new SessionSocket().start(loop, client, dtls, plan), loop::execute)
        .join();
  }

  private void start(EventLoop loop, boolean client, DtlsOptions dtls, AssociationPlan plan) {
    int buffer = EndpointOptions.defaults().socketBufferSize();
    int port = client ? Ports.CLIENT : Ports.SERVER;
    Route peer = Route.to(Ports.onLoopback(client ? Ports.SERVER : Ports.CLIENT));
    try {
      UdpSocket socket =
          loop.open(new SocketConfig(InetAddress.getLoopbackAddress(), port, buffer, true), this);
      session = new DtlsSession(loop, new SocketCarrier(socket, peer), dtls, client, plan);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    session.start();
  }

  @Override
  public void onDatagram(Route route, ByteBuffer datagram) {
    session.receive(datagram);
  }

  @Override
  public void onWritable() {
    session.onWritable();
  }

  @Override
  public void onTooBigLocally(Route route, int mtu, ByteBuffer start) {
    session.onTooBigLocally(mtu);
  }

  @Override
  public void onPacketTooBig(Route route, int mtu, ByteBuffer quote) {
    session.onPacketTooBig(mtu);
  }

  @Override
  public void onPortUnreachable(Route route, ByteBuffer quote) {
    session.abort(CloseReason.Kind.PEER_UNREACHABLE, "the peer's port is closed");
  }

  @Override
  public void onSendFailed(Route route, String reason, ByteBuffer start) {
    session.abort(CloseReason.Kind.TRANSPORT_FAILED, reason);
  }
}
