package io.leadline.dtls.internal.endpoint;

import io.leadline.dtls.DtlsOptions;
import io.leadline.dtls.internal.DtlsChannel;
import io.leadline.dtls.internal.handshake.CookieGate;
import io.leadline.dtls.internal.handshake.HelloAssembler;
import io.leadline.dtls.internal.handshake.VerifiedHello;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.internal.Closure;
import io.leadline.udp.internal.loop.EventLoop;
import io.leadline.udp.internal.socket.DatagramHandler;
import io.leadline.udp.internal.socket.ReplyLimit;
import io.leadline.udp.internal.socket.Route;
import io.leadline.udp.internal.socket.SocketConfig;
import io.leadline.udp.internal.socket.UdpSocket;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.security.SecureRandom;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The ciphertext side of an endpoint's socket: it finds each datagram's peer, or admits one. */
final class Peers implements DatagramHandler {
  final EventLoop loop;
  final UdpSocket socket;
  final DatagramHandler plaintext;
  final DtlsOptions options;

  final Capacity capacity;
  final ReplyLimit replies;

  /** The Minimum Path MTU option of the datagram in hand, or 0. */
  int hopByHop;

  long recordsDropped;
  long handshakesRefused;
  long icmpUnmatched;

  private final CookieGate gate;

  private final Map<Address, Peer> byAddress = new HashMap<>();

  /** Datagrams come in runs, so most need no look-up. */
  private @Nullable Peer latest;

  Peers(
      EventLoop loop,
      SocketConfig config,
      DatagramHandler plaintext,
      DtlsOptions options,
      CookieGate gate,
      Capacity capacity)
      throws IOException {
    this.loop = loop;
    this.plaintext = plaintext;
    this.options = options;
    this.gate = gate;
    this.capacity = capacity;
    replies = new ReplyLimit(capacity.maxReplyRate, new SecureRandom().nextLong());
    socket = loop.open(config, this);
  }

  Peer findOrConnect(Route route) {
    Peer peer = find(route);
    if (peer == null) {
      peer = add(route);
      peer.handshake(null);
    }
    return peer;
  }

  @Nullable DtlsChannel established(Route route) {
    Peer peer = find(route);
    return peer == null ? null : peer.established();
  }

  void remove(Peer peer) {
    if (byAddress.remove(Address.of(peer.carrier.route()), peer)) {
      capacity.peers.decrementAndGet();
    }
    latest = null;
  }

  void closeAll() {
    CloseReason reason = new Closure(CloseReason.Kind.LOCAL_ABORT, "the endpoint has closed", 0);
    List.copyOf(byAddress.values()).forEach(peer -> peer.close(reason));
  }

  @Override
  public void onDatagram(Route route, ByteBuffer datagram) {
    // Nothing can be sent back to port 0.
    if (HelloAssembler.isHello(datagram) && route.remotePort != 0) {
      gate.receive(route.remote(), datagram, loop.now(), new Admission(route));
      return;
    }
    Peer peer = find(route);
    if (peer == null) {
      recordsDropped++;
    } else {
      peer.receive(datagram);
    }
  }

  @Override
  public void onDatagram(Route route, ByteBuffer datagram, int option) {
    hopByHop = option;
    onDatagram(route, datagram);
    hopByHop = 0;
  }

  @Override
  public void onPacketTooBig(Route route, int mtu, ByteBuffer quote) {
    Peer peer = find(route);
    if (peer == null) {
      icmpUnmatched++;
    } else {
      peer.tellUsers(user -> user.onPacketTooBig(mtu));
    }
  }

  @Override
  public void onPortUnreachable(Route route, ByteBuffer quote) {
    Peer peer = find(route);
    if (peer == null) {
      icmpUnmatched++;
    } else {
      peer.onPortUnreachable(quote);
    }
  }

  @Override
  public void onTooBigLocally(Route route, int mtu, ByteBuffer start) {
    Peer peer = find(route);
    if (peer != null) {
      peer.tellUsers(user -> user.onTooBigLocally(mtu));
    }
  }

  @Override
  public void onSendFailed(Route route, String reason, ByteBuffer start) {
    Peer peer = find(route);
    // To an established session this is loss, since the route may come back.
    if (peer != null) {
      String host = route.remote().getAddress().getHostAddress();
      peer.failHandshake(
          CloseReason.Kind.TRANSPORT_FAILED, "cannot send to " + host + ": " + reason);
    }
  }

  @Override
  public void onWritable() {
    plaintext.onWritable();
  }

  @Nullable Peer find(Route route) {
    if (latest == null || !latest.carrier.route().sameRemote(route)) {
      latest = byAddress.get(Address.of(route));
    }
    return latest;
  }

  private Peer add(Route route) {
    Peer peer = new Peer(this, route);
    byAddress.put(Address.of(route), peer);
    capacity.peers.incrementAndGet();
    return peer;
  }

  private final class Admission implements CookieGate.Outcome {
    private final Route route;

    Admission(Route route) {
      this.route = route;
    }

    @Override
    public void reply(ByteBuffer datagram) {
      if (replies.allows(route, loop.now())) {
        int length = datagram.remaining();
        socket.begin().put(datagram);
        socket.commit(route, length);
      }
    }

    @Override
    public void onVerified(VerifiedHello hello) {
      Peer peer = find(route);
      if (peer != null && !peer.yieldsTo(hello)) {
        return;
      }
      if (!capacity.hasRoom(peer == null)) {
        handshakesRefused++;
        return;
      }
      Peer admitted = peer == null ? add(route) : peer;
      admitted.handshake(hello);
    }

    @Override
    public void onDropped() {
      recordsDropped++;
    }
  }

  /** Comparable, so that the map stays fast even if a peer chooses addresses that collide. */
  private record Address(long high, long low, int port, int scope) implements Comparable<Address> {
    private static final Comparator<Address> ORDER =
        Comparator.comparingLong(Address::high)
            .thenComparingLong(Address::low)
            .thenComparingInt(Address::port)
            .thenComparingInt(Address::scope);

    static Address of(Route route) {
      return new Address(route.remoteHigh, route.remoteLow, route.remotePort, route.scope);
    }

    @Override
    public int compareTo(Address other) {
      return ORDER.compare(this, other);
    }
  }
}
