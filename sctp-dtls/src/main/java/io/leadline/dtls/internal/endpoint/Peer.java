package io.leadline.dtls.internal.endpoint;

import static java.util.Objects.requireNonNull;

import io.leadline.dtls.internal.DtlsChannel;
import io.leadline.dtls.internal.handshake.HelloAssembler;
import io.leadline.dtls.internal.handshake.VerifiedHello;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.internal.Closure;
import io.leadline.udp.internal.carrier.SocketCarrier;
import io.leadline.udp.internal.endpoint.SecureSocket;
import io.leadline.udp.internal.loop.Actor;
import io.leadline.udp.internal.socket.Route;
import java.nio.ByteBuffer;
import java.security.cert.X509Certificate;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The DTLS session with one UDP address, and those who use it. A peer that has restarted handshakes
 * beside its old session, which ends only when the new one is proven (RFC 6347, section 4.2.8).
 */
final class Peer extends Actor {
  /** How long a session that the peer began may have no association. */
  private static final long IDLE_LIMIT = TimeUnit.SECONDS.toNanos(60);

  final SocketCarrier carrier;
  private final Peers peers;

  /** One for each association or waiting connect, so the endpoint's limit bounds them. */
  private final Set<Hold> holds = new LinkedHashSet<>();

  private @Nullable Attempt current;
  private @Nullable Attempt pending;

  Peer(Peers peers, Route route) {
    this.peers = peers;
    carrier = new SocketCarrier(peers.socket, route);
  }

  @Nullable DtlsChannel established() {
    return current == null ? null : current.channel;
  }

  SecureSocket.Lease lease(SecureSocket.User user) {
    Hold hold = new Hold(user, current == null ? List.of() : current.channel.peerCertificates());
    holds.add(hold);
    peers.loop.clearDeadline(this);
    return hold;
  }

  /** Begins a handshake in place of any that is under way: as the server, if there is a hello. */
  void handshake(@Nullable VerifiedHello hello) {
    cancelPending();
    pending = new Attempt(hello);
    peers.capacity.pendingHandshakes.addAndGet(hello == null ? 0 : 1);
    // Bouncy Castle has no stateless cookie for DTLS 1.3, so endpoints speak 1.2.
    pending.channel.start(hello == null, false, hello);
  }

  /** Whether a hello begins a new handshake that this side should serve. */
  boolean yieldsTo(VerifiedHello hello) {
    byte[] random = hello.random();
    if (current != null && Arrays.equals(current.peerRandom, random)) {
      return false;
    } else if (pending == null) {
      return true;
    } else if (pending.peerRandom != null) {
      return !Arrays.equals(pending.peerRandom, random);
    }
    // Both sides are connecting. The one with the greater random stays the client.
    return Arrays.compare(pending.channel.ownRandom(), random) < 0;
  }

  void receive(ByteBuffer datagram) {
    if (pending != null) {
      pending.channel.receive(datagram);
    }
    if (current != null) {
      current.channel.receive(datagram);
    }
  }

  /** Only a quote of our hello can be checked, by its random, which nobody off the path knows. */
  void onPortUnreachable(ByteBuffer quote) {
    byte[] quoted = HelloAssembler.randomOf(quote);
    if (pending != null && quoted != null && Arrays.equals(quoted, pending.channel.ownRandom())) {
      failHandshake(CloseReason.Kind.REFUSED, "nobody is listening on the peer's UDP port");
    }
  }

  void failHandshake(CloseReason.Kind kind, String message) {
    if (pending != null) {
      pending.channel.end(new Closure(kind, message, 0));
    }
  }

  /** A user may release any lease meanwhile. */
  void tellUsers(Consumer<SecureSocket.User> event) {
    for (Hold hold : List.copyOf(holds)) {
      if (holds.contains(hold)) {
        event.accept(hold.user);
      }
    }
  }

  void close(CloseReason reason) {
    cancelPending();
    endCurrent(reason);
  }

  @Override
  protected int takeTurn() {
    if (holds.isEmpty()) {
      endCurrent(new Closure(CloseReason.Kind.LOCAL_ABORT, "the DTLS session is not in use", 0));
    }
    return 0;
  }

  private void cancelPending() {
    if (pending != null) {
      pending.channel.discard();
      takePending();
    }
  }

  private Attempt takePending() {
    Attempt attempt = requireNonNull(pending);
    peers.capacity.pendingHandshakes.addAndGet(attempt.peerRandom == null ? 0 : -1);
    pending = null;
    return attempt;
  }

  private void endCurrent(CloseReason reason) {
    if (current != null) {
      current.channel.close();
      current = null;
    }
    peers.loop.clearDeadline(this);
    if (pending == null) {
      peers.remove(this);
    }
    List<Hold> ended = List.copyOf(holds);
    holds.clear();
    ended.forEach(hold -> hold.user.onClosed(reason));
  }

  /** The client closes, since only it knows that no further association is on its way. */
  private void onUnused() {
    if (pending != null && pending.peerRandom == null) {
      cancelPending();
    }
    if (current != null && current.peerRandom != null) {
      peers.loop.setDeadline(this, peers.loop.now() + IDLE_LIMIT);
    } else {
      takeTurn();
    }
  }

  private final class Hold implements SecureSocket.Lease {
    final SecureSocket.User user;
    private final List<X509Certificate> chain;

    Hold(SecureSocket.User user, List<X509Certificate> chain) {
      this.user = user;
      this.chain = chain;
    }

    @Override
    public boolean isEstablished() {
      return current != null;
    }

    @Override
    public List<X509Certificate> peerCertificates() {
      return chain;
    }

    @Override
    public void release() {
      if (holds.remove(this) && holds.isEmpty()) {
        onUnused();
      }
    }
  }

  /** One handshake, and the session that it leads to. */
  private final class Attempt implements DtlsChannel.Listener {
    final DtlsChannel channel = new DtlsChannel(peers.loop, carrier, peers.options, this);

    /** Null if this side is the client. */
    final byte @Nullable [] peerRandom;

    Attempt(@Nullable VerifiedHello hello) {
      peerRandom = hello == null ? null : hello.random();
    }

    @Override
    public void onEstablished() {
      if (current != null) {
        current.channel.discard();
        endCurrent(
            new Closure(CloseReason.Kind.PEER_RESTARTED, "the peer began a new DTLS session", 0));
      }
      current = takePending();
      if (holds.isEmpty()) {
        onUnused();
      }
      tellUsers(SecureSocket.User::onEstablished);
    }

    @Override
    public void onPacket(ByteBuffer packet) {
      peers.plaintext.onDatagram(carrier.route(), packet, peers.hopByHop);
    }

    @Override
    public void onClosed(CloseReason reason) {
      if (equals(pending)) {
        takePending();
        if (current != null) {
          return;
        }
      }
      endCurrent(reason);
    }

    @Override
    public void onDropped() {
      // While there are two, each drops what is meant for the other.
      peers.recordsDropped += current == null || pending == null ? 1 : 0;
    }
  }
}
