package io.leadline.dtls.internal.endpoint;

import static java.util.Objects.requireNonNull;

import io.leadline.dtls.internal.handshake.CookieGate;
import io.leadline.dtls.internal.handshake.HelloAssembler;
import io.leadline.dtls.internal.handshake.VerifiedHello;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.internal.datagram.DatagramPath;
import io.leadline.sctp.internal.datagram.PacketFacts;
import io.leadline.sctp.internal.datagram.Route;
import io.leadline.sctp.internal.util.PlainCloseReason;
import io.leadline.udp.internal.endpoint.SecureSessions;
import io.leadline.udp.internal.socket.DatagramHandler;
import io.leadline.udp.internal.socket.SocketConfig;
import io.leadline.udp.internal.socket.UdpSocket;
import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * The ciphertext side of one loop's socket: it finds each datagram's session, or admits one.
 *
 * <p>A session runs on the loop that began it. The kernel chooses a socket by a hash of the
 * addresses, so what a peer sends to a session that this side began may arrive at another loop,
 * which hands it over.
 */
public final class SecureSocket implements SecureSessions, DatagramHandler {
  final Context shard;
  final UdpSocket socket;
  final SessionDirectory directory;
  private final CookieGate gate;

  /** One of this loop's. Datagrams come in runs, so most need no look-up. */
  private @Nullable EndpointSession latest;

  /** Binds the socket, on the loop. */
  public SecureSocket(
      Context shard, SocketConfig config, SessionDirectory directory, CookieGate gate)
      throws IOException {
    this.shard = shard;
    this.directory = directory;
    this.gate = gate;
    socket = shard.loop().open(config, this);
  }

  @Override
  public UdpSocket socket() {
    return socket;
  }

  @Override
  public String description() {
    return socket.description() + "+" + directory.versions();
  }

  @Override
  public int claim(Route route) {
    return directory.findOrAdd(route, this).owner.shard.index();
  }

  @Override
  public Lease lease(Route route, User user) {
    return requireNonNull(findOwn(route), "the session").lease(user);
  }

  @Override
  public @Nullable DatagramPath pathTo(Route route) {
    EndpointSession session = findOwn(route);
    return session == null ? null : session.established();
  }

  void remove(EndpointSession session) {
    directory.remove(session);
    latest = null;
  }

  @Override
  public void close() {
    CloseReason reason =
        new PlainCloseReason(CloseReason.Kind.LOCAL_ABORT, "the endpoint has closed", 0);
    directory.sessionsOf(this).forEach(session -> session.close(reason));
  }

  @Override
  public void onDatagram(ByteBuffer datagram, PacketFacts facts) {
    Route route = facts.route;
    // Nothing can be sent back to port 0.
    if (HelloAssembler.isHello(datagram) && route.remotePort != 0) {
      // Each gate has its own keys, so a hello is checked where it arrives, whoever has its
      // session.
      gate.receive(route.remote(), datagram, shard.loop().now(), new GateOutcome(facts));
    } else if (!deliver(datagram, facts, EndpointSession::receive)) {
      shard.counters().dropped++;
    }
  }

  @Override
  public void onPacketTooBig(Route route, int mtu, ByteBuffer quote) {
    onIcmp(route, quote, (session, bytes, facts) -> session.onPacketTooBig(mtu, bytes));
  }

  @Override
  public void onPortUnreachable(Route route, ByteBuffer quote) {
    onIcmp(route, quote, (session, bytes, facts) -> session.onPortUnreachable(bytes));
  }

  @Override
  public void onTooBigLocally(Route route, int mtu, ByteBuffer start) {
    EndpointSession session = findOwn(route);
    if (session != null) {
      session.onTooBigLocally(mtu);
    }
  }

  @Override
  public void onSendFailed(Route route, String reason, ByteBuffer start) {
    EndpointSession session = findOwn(route);
    // To an established session this is loss, since the route may come back.
    if (session != null) {
      String host = route.remote().getAddress().getHostAddress();
      session.failHandshake(
          CloseReason.Kind.TRANSPORT_FAILED, "cannot send to " + host + ": " + reason);
    }
  }

  private interface Input {
    void giveTo(EndpointSession session, ByteBuffer bytes, PacketFacts facts);
  }

  private void onIcmp(Route route, ByteBuffer quote, Input error) {
    if (!deliver(quote, new PacketFacts(route), error)) {
      shard.counters().icmpUnmatched++;
    }
  }

  /** Gives an input to the peer's session, on that session's loop. Returns false if it has none. */
  private boolean deliver(ByteBuffer bytes, PacketFacts facts, Input input) {
    EndpointSession session = find(facts.route);
    if (session == null) {
      return false;
    } else if (session.owner.equals(this)) {
      input.giveTo(session, bytes, facts);
    } else {
      int loop = session.owner.shard.index();
      shard.handOver().offer(loop, bytes, facts, (copy, from) -> input.giveTo(session, copy, from));
    }
    return true;
  }

  private void admit(VerifiedHello hello, PacketFacts facts) {
    Route route = facts.route;
    EndpointSession session = find(route);
    if (session == null && directory.hasRoom(route.host(), true)) {
      session = directory.findOrAdd(route, this);
    }
    if (session == null) {
      shard.counters().handshakesRefused++;
    } else if (session.owner.equals(this)) {
      session.onHello(hello);
    } else {
      SecureSocket owner = session.owner;
      Delivery admission = (copy, from) -> owner.admit(hello, from);
      shard.handOver().offer(owner.shard.index(), hello.record().duplicate(), facts, admission);
    }
  }

  /** The session may be another loop's. */
  private @Nullable EndpointSession find(Route route) {
    if (latest != null && latest.route.sameRemote(route)) {
      return latest;
    }
    EndpointSession session = directory.find(route);
    latest = session != null && session.owner.equals(this) ? session : null;
    return session;
  }

  private @Nullable EndpointSession findOwn(Route route) {
    EndpointSession session = find(route);
    return session != null && session.owner.equals(this) ? session : null;
  }

  private final class GateOutcome implements CookieGate.Outcome {
    private final PacketFacts facts;

    GateOutcome(PacketFacts facts) {
      this.facts = facts;
    }

    @Override
    public void reply(ByteBuffer datagram) {
      if (shard.replies().allows(facts.route, shard.loop().now())) {
        socket.send(facts.route, datagram);
      }
    }

    @Override
    public void onVerified(VerifiedHello hello) {
      admit(hello, facts);
    }

    @Override
    public void onDropped() {
      shard.counters().dropped++;
    }
  }
}
