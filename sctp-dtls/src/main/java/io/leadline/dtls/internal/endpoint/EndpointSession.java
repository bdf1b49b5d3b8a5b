package io.leadline.dtls.internal.endpoint;

import static java.util.Objects.requireNonNull;

import io.leadline.dtls.internal.DtlsConnection;
import io.leadline.dtls.internal.handshake.HelloAssembler;
import io.leadline.dtls.internal.handshake.VerifiedHello;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.internal.datagram.PacketFacts;
import io.leadline.sctp.internal.datagram.Route;
import io.leadline.sctp.internal.datagram.RoutePath;
import io.leadline.sctp.internal.datagram.StateMachine;
import io.leadline.sctp.internal.host.MemoryAccount;
import io.leadline.sctp.internal.util.PlainCloseReason;
import io.leadline.sctp.internal.util.Time;
import io.leadline.udp.internal.endpoint.SecureSessions;
import io.leadline.udp.internal.loop.Driver;
import io.leadline.udp.internal.loop.EventLoop;
import io.leadline.udp.internal.socket.SendError;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The DTLS session with one UDP address, and those who use it. A peer that has restarted handshakes
 * beside its old session, which ends only when the new one is proven (RFC 6347, section 4.2.8).
 */
final class EndpointSession implements StateMachine {
  /** How long a session that the peer began may have no association. */
  private static final long IDLE_LIMIT = TimeUnit.SECONDS.toNanos(60);

  /** About the size of a session's ciphers and its other fixed state. */
  private static final int STATE_BYTES = 8 * 1024;

  final Route route;
  final SecureSocket owner;
  private final RoutePath path;
  private final Driver driver;
  private final EventLoop loop;
  private final SessionDirectory directory;
  private final MemoryAccount account;

  /** One for each association or waiting connect, so the endpoint's limit bounds them. */
  private final Set<SecureSessions.User> users = new LinkedHashSet<>();

  /** Those whose session has ended. If telling one throws, the rest are told in {@link #fail}. */
  private final Queue<SecureSessions.User> untold = new ArrayDeque<>(0);

  private @Nullable Attempt current;
  private @Nullable Attempt pending;
  private long closeAt = Time.NEVER;

  /** On the owner's loop, which then calls {@link #lease} or {@link #onHello} at once. */
  EndpointSession(SecureSocket owner, Route route) {
    this.owner = owner;
    loop = owner.socket.loop;
    directory = owner.directory;
    path = new RoutePath(owner.socket.udp, route);
    this.route = path.route(0);
    driver = new Driver(loop);
    account = owner.memory.open(0, this::evict);
    driver.drive(this);
  }

  /** Any thread. The memory limit ends this session. */
  private void evict(String why) {
    CloseReason reason = new PlainCloseReason(CloseReason.Kind.LIMIT_EXCEEDED, why, 0);
    loop.execute(loop.untilDone(() -> close(reason)));
  }

  private void charge() {
    account.setState(
        STATE_BYTES
            + (pending == null ? 0 : pending.connection.heldBytes())
            + (current == null ? 0 : current.connection.heldBytes()));
    if (pending != null && !pending.takePlaces()) {
      failHandshake(CloseReason.Kind.LIMIT_EXCEEDED, "the peer's handshake is too large");
    }
  }

  @Nullable DtlsConnection established() {
    return current == null ? null : current.connection;
  }

  Runnable lease(SecureSessions.User user) {
    if (current == null && pending == null) {
      handshake(null);
    }
    users.add(user);
    closeAt = Time.NEVER;
    return () -> {
      if (users.remove(user) && users.isEmpty()) {
        onUnused();
      }
    };
  }

  void onHello(VerifiedHello hello) {
    try {
      answer(hello);
      charge();
    } catch (Throwable e) {
      driver.fail(e);
    }
  }

  private void answer(VerifiedHello hello) {
    if (pending != null && Arrays.equals(pending.peerRandom, hello.random())) {
      // The client lacks our answer.
      pending.connection.receive(hello.record(), new PacketFacts(route), loop.now());
      return;
    } else if (!yieldsTo(hello)) {
      return;
    }
    // A session that was made for this hello has been found room for already.
    if ((current == null && pending == null) || owner.hasRoom(route, false)) {
      handshake(hello);
    } else {
      owner.socket.counters.handshakesRefused++;
    }
  }

  /** Begins a handshake in place of any that is under way: as the server, if there is a hello. */
  private void handshake(@Nullable VerifiedHello hello) {
    cancelPending();
    pending = new Attempt(hello);
    if (hello != null) {
      directory.pendingHandshakes.take(route.host());
      pending.places = 1;
    }
    pending.connection.start(hello == null, hello, loop.readClock());
  }

  /** Whether a hello begins a new handshake that this side should serve. */
  private boolean yieldsTo(VerifiedHello hello) {
    byte[] random = hello.random();
    if (current != null && Arrays.equals(current.peerRandom, random)) {
      return false;
    } else if (pending == null || pending.peerRandom != null) {
      return true;
    }
    // Both sides are connecting. The one with the greater random stays the client.
    return Arrays.compare(pending.connection.ownRandom(), random) < 0;
  }

  void receive(ByteBuffer datagram, PacketFacts facts) {
    try {
      if (pending != null) {
        pending.connection.receive(datagram, facts, loop.now());
        charge();
      }
      if (current != null) {
        current.connection.receive(datagram, facts, loop.now());
      }
    } catch (Throwable e) {
      driver.fail(e);
    }
  }

  /** To an established session all but an error of size is loss, since the route may come back. */
  void onError(SendError error, ByteBuffer quote) {
    switch (error.kind()) {
      case PACKET_TOO_BIG, TOO_BIG_LOCALLY -> tellUsers(user -> user.onError(error, quote, 0));
      case SEND_FAILED -> failHandshake(CloseReason.Kind.TRANSPORT_FAILED, error.message(route));
      default -> {
        // Only a quote of our hello can be checked, by its random, which nobody off the path knows.
        byte[] quoted = HelloAssembler.randomOf(quote);
        if (pending != null
            && quoted != null
            && Arrays.equals(quoted, pending.connection.ownRandom())) {
          failHandshake(CloseReason.Kind.REFUSED, "nobody is listening on the peer's UDP port");
        }
      }
    }
  }

  private void failHandshake(CloseReason.Kind kind, String message) {
    if (pending != null) {
      pending.connection.end(new PlainCloseReason(kind, message, 0), loop.now());
    }
  }

  /** Any user may leave meanwhile. */
  private void tellUsers(Consumer<SecureSessions.User> event) {
    List.copyOf(users).stream().filter(users::contains).forEach(event);
  }

  void close(CloseReason reason) {
    cancelPending();
    if (current != null && reason.kind() == CloseReason.Kind.LIMIT_EXCEEDED) {
      current.connection.end(reason, loop.now()); // A close_notify would pass for an ordinary end.
    }
    endCurrent(reason);
  }

  @Override
  public void advance(long now) {
    if (pending != null) {
      pending.connection.advance(now);
    }
    if (current != null) {
      current.connection.advance(now);
    }
    if (now >= closeAt) {
      closeUnused();
    }
    charge();
  }

  @Override
  public void fail(Throwable cause, long now) {
    close(new PlainCloseReason(CloseReason.Kind.TRANSPORT_FAILED, "internal error: " + cause, 0));
  }

  @Override
  public int transmit(long now) {
    return 0;
  }

  @Override
  public long deadline() {
    long next = current == null ? closeAt : Math.min(closeAt, current.connection.deadline());
    return pending == null ? next : Math.min(next, pending.connection.deadline());
  }

  private void closeUnused() {
    endCurrent(
        new PlainCloseReason(CloseReason.Kind.LOCAL_ABORT, "the DTLS session is not in use", 0));
  }

  private void cancelPending() {
    if (pending != null) {
      pending.connection.discard();
      takePending();
    }
  }

  private Attempt takePending() {
    Attempt attempt = requireNonNull(pending);
    for (; attempt.places > 0; attempt.places--) {
      directory.pendingHandshakes.release(route.host());
    }
    pending = null;
    return attempt;
  }

  private void endCurrent(CloseReason reason) {
    if (current != null) {
      DtlsConnection ended = current.connection;
      current = null;
      directory.countVersion(ended.version(), -1);
      ended.close();
    }
    closeAt = Time.NEVER;
    if (pending == null) {
      owner.remove(this);
      account.close();
    }
    driver.run();
    untold.addAll(users);
    users.clear();
    while (!untold.isEmpty()) {
      untold.remove().onClosed(reason);
    }
  }

  /**
   * The last user has gone. The side that was the DTLS client closes at once, since only it knows
   * that it wants no further association. A server waits for one.
   */
  private void onUnused() {
    if (pending != null && pending.peerRandom == null) {
      cancelPending();
    }
    if (current != null && current.peerRandom != null) {
      closeAt = loop.now() + IDLE_LIMIT;
      driver.run();
    } else {
      closeUnused();
    }
  }

  /** One handshake, and the session that it leads to. */
  private final class Attempt implements DtlsConnection.Listener {
    final DtlsConnection connection = new DtlsConnection(path, directory.options, this, driver);

    /** Null if this side is the client. */
    final byte @Nullable [] peerRandom;

    /** How many it has of the places for handshakes that peers begin. */
    int places;

    Attempt(@Nullable VerifiedHello hello) {
      peerRandom = hello == null ? null : hello.random();
    }

    /** A large handshake takes further places, so that an address's share bounds its memory too. */
    boolean takePlaces() {
      for (;
          places > 0 && connection.heldBytes() > (long) places * SecureSocket.OPENING_BYTES;
          places++) {
        if (!directory.pendingHandshakes.tryTake(route.host())) {
          return false;
        }
      }
      return true;
    }

    @Override
    public void onEstablished(long now) {
      if (current != null) {
        current.connection.discard();
        endCurrent(
            new PlainCloseReason(
                CloseReason.Kind.PEER_RESTARTED, "the peer began a new DTLS session", 0));
      }
      current = takePending();
      directory.countVersion(connection.version(), 1);
      if (users.isEmpty()) {
        onUnused();
      }
      tellUsers(SecureSessions.User::onEstablished);
    }

    @Override
    public void onPacket(ByteBuffer packet, PacketFacts facts, long now) {
      facts.route = route;
      owner.plaintext.onDatagram(packet, facts);
    }

    @Override
    public void onClosed(CloseReason reason, long now) {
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
      owner.socket.counters.dropped += current == null || pending == null ? 1 : 0;
    }
  }
}
