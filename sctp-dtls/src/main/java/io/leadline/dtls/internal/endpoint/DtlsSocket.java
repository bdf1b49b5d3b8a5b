package io.leadline.dtls.internal.endpoint;

import static java.util.Objects.requireNonNull;

import io.leadline.dtls.DtlsOptions;
import io.leadline.dtls.internal.DtlsChannel;
import io.leadline.dtls.internal.handshake.CookieGate;
import io.leadline.dtls.internal.record.Dtls12Records;
import io.leadline.dtls.internal.record.Scratch;
import io.leadline.pmtud.Encapsulation;
import io.leadline.udp.internal.endpoint.SecureSocket;
import io.leadline.udp.internal.loop.EventLoop;
import io.leadline.udp.internal.socket.DatagramHandler;
import io.leadline.udp.internal.socket.Route;
import io.leadline.udp.internal.socket.SocketConfig;
import io.leadline.udp.internal.socket.SocketCounters;
import io.leadline.udp.internal.socket.UdpSocket;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;

/** The plaintext side of an endpoint's socket. */
public final class DtlsSocket implements SecureSocket {
  private final Peers peers;
  private final UdpSocket socket;
  private final ByteBuffer outgoing = Scratch.ofThisThread().outgoing;

  /** Binds the socket, on the loop. */
  public DtlsSocket(
      EventLoop loop,
      SocketConfig config,
      DatagramHandler handler,
      DtlsOptions options,
      CookieGate gate,
      Capacity capacity)
      throws IOException {
    peers = new Peers(loop, config, handler, options, gate, capacity);
    socket = peers.socket;
  }

  @Override
  public Lease lease(Route route, User user) {
    return peers.findOrConnect(route).lease(user);
  }

  @Override
  public Encapsulation encapsulation(Route route) {
    return requireNonNull(peers.established(route), "the session").encapsulation();
  }

  @Override
  public ByteBuffer begin() {
    return outgoing.clear();
  }

  @Override
  public void commit(Route route, int length) {
    commitFragmented(route, length, 0);
  }

  @Override
  public void commitFragmented(Route route, int length, int mtu) {
    DtlsChannel channel = peers.established(route);
    if (channel == null) {
      socket.counters().sendDrops++;
    } else {
      // The channel begins its packets in the same scratch buffer.
      channel.commit(length, mtu);
    }
  }

  @Override
  public void commitWithHopByHop(Route route, int length, int option) {
    Peer peer = peers.find(route);
    if (peer == null) {
      socket.counters().sendDrops++;
      return;
    }
    peer.carrier.setHopByHop(option);
    commit(route, length);
    peer.carrier.setHopByHop(0);
  }

  @Override
  public void flush() {
    socket.flush();
  }

  @Override
  public void close() {
    peers.closeAll();
    socket.close();
  }

  @Override
  public long recordsDropped() {
    return peers.recordsDropped;
  }

  @Override
  public long handshakesRefused() {
    return peers.handshakesRefused;
  }

  @Override
  public long repliesWithheld() {
    return peers.replies.withheld();
  }

  @Override
  public long icmpUnmatched() {
    return peers.icmpUnmatched;
  }

  @Override
  public InetSocketAddress localAddress() {
    return socket.localAddress();
  }

  @Override
  public String description() {
    return socket.description() + "+" + Dtls12Records.NAME;
  }

  @Override
  public boolean forbidsFragmentation() {
    return socket.forbidsFragmentation();
  }

  @Override
  public boolean forbidsFragmentation(Route route) {
    return socket.forbidsFragmentation(route);
  }

  @Override
  public int interfaceMtu(Route route) {
    return socket.interfaceMtu(route);
  }

  @Override
  public boolean isWritable() {
    return socket.isWritable();
  }

  @Override
  public SocketCounters counters() {
    return socket.counters();
  }
}
