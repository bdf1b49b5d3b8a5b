package io.leadline.dtls.internal.endpoint;

import static java.util.Objects.requireNonNull;

import io.leadline.dtls.internal.handshake.CookieGate;
import io.leadline.dtls.internal.handshake.HelloAssembler;
import io.leadline.dtls.internal.handshake.VerifiedHello;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.internal.datagram.DatagramPath;
import io.leadline.sctp.internal.datagram.PacketFacts;
import io.leadline.sctp.internal.datagram.ReplyLimit;
import io.leadline.sctp.internal.datagram.Route;
import io.leadline.sctp.internal.host.MemoryBudget;
import io.leadline.sctp.internal.util.PlainCloseReason;
import io.leadline.udp.internal.endpoint.SecureSessions;
import io.leadline.udp.internal.loop.LoopSocket;
import io.leadline.udp.internal.socket.SendError;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * The ciphertext side of one loop's socket: it finds each datagram's session, or admits one.
 *
 * <p>A session runs on the loop that began it. The kernel chooses a socket by a hash of the
 * addresses, so what a peer sends to a session that this side began may arrive at another loop,
 * which hands it over.
 */
public final class SecureSocket implements SecureSessions {
  static final int OPENING_BYTES = 32 * 1024;

  final LoopSocket socket;
  final LoopSocket.Protocol plaintext;
  final MemoryBudget memory;
  final SessionDirectory directory;
  private final ReplyLimit replies;
  private final CookieGate gate;

  /** One of this loop's. Datagrams come in runs, so most need no look-up. */
  private @Nullable EndpointSession latest;

  public SecureSocket(
      LoopSocket socket,
      LoopSocket.Protocol plaintext,
      ReplyLimit replies,
      MemoryBudget memory,
      SessionDirectory directory,
      CookieGate gate) {
    this.socket = socket;
    this.plaintext = plaintext;
    this.replies = replies;
    this.memory = memory;
    this.directory = directory;
    this.gate = gate;
  }

  @Override
  public String versions() {
    return directory.versions();
  }

  @Override
  public int claim(Route route) {
    return directory.findOrAdd(route, this).owner.socket.index;
  }

  @Override
  public Runnable lease(Route route, User user) {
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
  public void onClosing() {
    CloseReason reason =
        new PlainCloseReason(CloseReason.Kind.LOCAL_ABORT, "the endpoint has closed", 0);
    directory.sessionsOf(this).forEach(session -> session.close(reason));
  }

  /**
   * Each gate has its own keys, so a hello is checked where it arrives, whoever has its session.
   */
  @Override
  public int loopOf(ByteBuffer datagram, Route from) {
    return HelloAssembler.isHello(datagram) ? socket.index : loopOfSender(datagram, from);
  }

  @Override
  public int loopOfSender(ByteBuffer quote, Route to) {
    EndpointSession session = find(to);
    return (session == null ? this : session.owner).socket.index;
  }

  @Override
  public void onDatagram(ByteBuffer datagram, PacketFacts facts) {
    Route route = facts.route;
    // Nothing can be sent back to port 0.
    if (HelloAssembler.isHello(datagram) && route.remotePort != 0) {
      gate.receive(route.remote(), datagram, socket.loop.now(), new GateOutcome(facts));
      return;
    }
    EndpointSession session = findOwn(route);
    if (session == null) {
      socket.counters.dropped++;
    } else {
      session.receive(datagram, facts);
    }
  }

  @Override
  public void onError(SendError error, ByteBuffer quote, Route to) {
    EndpointSession session = findOwn(to);
    if (session != null) {
      session.onError(error, quote);
    } else if (error.isIcmp()) {
      socket.counters.icmpUnmatched++;
    }
  }

  private void admit(VerifiedHello hello, PacketFacts facts) {
    Route route = facts.route;
    EndpointSession session = find(route);
    if (session == null && hasRoom(route, true)) {
      session = directory.findOrAdd(route, this);
    }
    if (session == null) {
      socket.counters.handshakesRefused++;
    } else if (session.owner.equals(this)) {
      session.onHello(hello);
    } else {
      SecureSocket owner = session.owner;
      socket.deliver(
          owner.socket.index, hello.record(), facts, (to, copy, from) -> owner.admit(hello, from));
    }
  }

  /** For a handshake that a peer begins, and for the association that it is to carry. */
  boolean hasRoom(Route route, boolean newPeer) {
    return directory.hasRoom(route.host(), newPeer) && memory.hasRoomFor(OPENING_BYTES);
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
      if (replies.allows(facts.route, socket.loop.now())) {
        socket.udp.send(facts.route, datagram);
      }
    }

    @Override
    public void onVerified(VerifiedHello hello) {
      admit(hello, facts);
    }

    @Override
    public void onDropped() {
      socket.counters.dropped++;
    }
  }
}
