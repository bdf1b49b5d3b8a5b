package io.leadline.webrtc.internal.server;

import static java.util.Objects.requireNonNull;

import io.leadline.udp.internal.association.MemoryBudget;
import io.leadline.udp.internal.carrier.Session;
import io.leadline.udp.internal.loop.EventLoop;
import io.leadline.udp.internal.socket.DatagramHandler;
import io.leadline.udp.internal.socket.ReplyLimit;
import io.leadline.udp.internal.socket.Route;
import io.leadline.udp.internal.socket.SocketConfig;
import io.leadline.udp.internal.socket.UdpSocket;
import io.leadline.webrtc.internal.ice.BindingRequest;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.security.SecureRandom;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

/** The server's socket: sorts what arrives (RFC 7983), and answers connectivity checks. */
final class Port implements DatagramHandler {
  /**
   * A route stays with its session while it was heard this recently, which is longer than between
   * two consent checks. Otherwise any peer could cut another off by forging its address.
   */
  private static final long TENURE = TimeUnit.SECONDS.toNanos(10);

  /** A true peer gets an error only by mistake, or just after its session has ended. */
  private static final int ERRORS_PER_SECOND = 1000;

  final EventLoop loop;
  final MemoryBudget memory;
  final UdpSocket socket;
  final PairTable pairs = new PairTable();
  final Counters counters = new Counters();

  /** The peers that wait for the socket to become writable. */
  final Set<Peer> blocked = new LinkedHashSet<>();

  private final Sessions sessions;

  private final ReplyLimit errors =
      new ReplyLimit(ERRORS_PER_SECOND, new SecureRandom().nextLong());

  Port(EventLoop loop, SocketConfig config, Sessions sessions, MemoryBudget memory)
      throws IOException {
    this.memory = memory;
    this.loop = loop;
    this.sessions = sessions;
    socket = loop.open(config, this);
  }

  @Override
  public void onDatagram(Route route, ByteBuffer datagram) {
    int first = datagram.hasRemaining() ? datagram.get(datagram.position()) & 0xff : 0xff;
    Pair pair = first >= 20 && first <= 63 ? pairs.find(route) : null;
    BindingRequest check = first <= 3 ? BindingRequest.parse(datagram) : null;
    if (pair != null) {
      pair.peer.onDtls(pair, datagram);
    } else if (check != null) {
      onCheck(route, check);
    } else {
      counters.packetsDropped++;
    }
  }

  private void onCheck(Route route, BindingRequest check) {
    Peer peer = sessions.find(check.localUfrag());
    if (peer == null || peer.isEnding()) {
      reject(route, check.unauthenticated());
      return;
    }
    String password = peer.password();
    if (!check.isSignedWith(password)) {
      peer.onWrongPassword();
      reject(route, check.unauthenticated());
      return;
    }
    ByteBuffer objection = check.objection(password);
    Pair pair = pairs.find(route);
    boolean isOwn = pair != null && pair.peer == peer;
    if (objection != null) {
      reject(route, objection);
    } else if (pair != null && !isOwn && loop.now() - pair.heardAt < TENURE) {
      counters.checksRejected++;
    } else {
      counters.checksAccepted++;
      send(route, check.success(route.remote(), password));
      peer.onCheck(isOwn ? requireNonNull(pair) : peer.addPair(route), check);
    }
  }

  private void reject(Route route, ByteBuffer error) {
    counters.checksRejected++;
    if (errors.allows(route, loop.now())) {
      send(route, error);
    }
  }

  /** The route has the local address that the request came to, so the reply leaves from it. */
  private void send(Route route, ByteBuffer message) {
    int length = message.remaining();
    socket.begin().put(message);
    socket.commit(route, length);
  }

  @Override
  public void onPacketTooBig(Route route, int mtu, ByteBuffer quote) {
    tellSender(route, session -> session.onPacketTooBig(mtu));
  }

  @Override
  public void onTooBigLocally(Route route, int mtu, ByteBuffer start) {
    tellSender(route, session -> session.onTooBigLocally(mtu));
  }

  @Override
  public void onPortUnreachable(Route route, ByteBuffer quote) {
    // Anyone can forge one, and a quote of DTLS proves nothing. Silence ends the session.
  }

  @Override
  public void onSendFailed(Route route, String reason, ByteBuffer start) {
    // The socket counts it. To the session it is loss, since the route may come back.
  }

  @Override
  public void onWritable() {
    blocked.forEach(Peer::onWritable);
    blocked.clear();
  }

  private void tellSender(Route route, Consumer<Session> input) {
    Pair pair = pairs.find(route);
    if (pair != null) {
      pair.peer.ifSendingOn(pair, input);
    }
  }
}
