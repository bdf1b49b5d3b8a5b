package io.leadline.webrtc.internal.gather;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.leadline.sctp.internal.datagram.DatagramPort;
import io.leadline.sctp.internal.datagram.Route;
import io.leadline.sctp.internal.util.Time;
import io.leadline.webrtc.IceServer;
import io.leadline.webrtc.internal.ice.Dialer;
import io.leadline.webrtc.internal.ice.StreamPort;
import io.leadline.webrtc.internal.ice.Stun;
import io.leadline.webrtc.internal.ice.StunMessage;
import io.leadline.webrtc.internal.ice.StunWriter;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.security.cert.CertificateException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The client of one address of a STUN server: its requests, the long-term credentials, and the
 * mapped address (RFC 8489, sections 6.2.1 and 9.2).
 */
class StunClient implements Dialer.Receiver {
  /** Takes the outcome of a request. */
  interface Outcome {
    /** The response is null if none came. */
    void accept(@Nullable StunMessage response, long now);
  }

  private static final int BINDING_INDICATION = 0x0011;
  private static final int REALM = 0x0014;
  private static final int NONCE = 0x0015;
  private static final long RTO = 500 * Time.MILLISECOND;

  /** With the wait after the last, 5 s. The RFC's 39.5 s would hold up an offer that long. */
  private static final int MAX_TRIES = 4;

  /** For a release, its repeat, and a new nonce. */
  private static final long RELEASE_TIMEOUT = Time.SECOND;

  /** Sections 14.9 and 14.10. */
  private static final int MAX_TEXT = 763;

  /** A server that keeps asking for new credentials is given up. */
  private static final int MAX_CHALLENGES = 3;

  private final class Request {
    final int method;
    final Consumer<StunWriter> attributes;
    final Outcome outcome;
    final IceServer user;
    byte[] id = {};
    ByteBuffer bytes = ByteBuffer.allocate(0);
    byte @Nullable [] signedWith;
    int tries;
    int challenges;
    long dueAt;

    /** Whether it has been sent once, and the next turn is to start its timer. */
    boolean untimed;

    Request(int method, Consumer<StunWriter> attributes, Outcome outcome) {
      this.method = method;
      this.attributes = attributes;
      this.outcome = outcome;
      user = method == TurnClient.ALLOCATE ? server : owner;
    }

    void write() {
      id = Stun.transaction(gatherer.random);
      StunWriter writer = new StunWriter(method, id);
      attributes.accept(writer);
      signedWith = method == Stun.BINDING_REQUEST || !hasKey() ? null : keyOf(user);
      if (signedWith != null) {
        writer.attribute(Stun.USERNAME, user.username().getBytes(UTF_8));
        writer.attribute(REALM, realm).attribute(NONCE, nonce).sign(signedWith);
      }
      bytes = writer.finish();
      tries = 0;
      dueAt = 0;
      untimed = false;
    }
  }

  final Gatherer gatherer;
  final Route route;

  /** With the latest credentials, which make the next allocation. */
  IceServer server;

  /** With those that made the allocation, which it keeps for life (RFC 8656, section 5). */
  IceServer owner;

  /** The session's socket, or a connection of this client's own. */
  DatagramPort base;

  int rank;

  /** Whether a later round has passed it over. It then only keeps its relays, while they serve. */
  boolean replaced;

  /** Empty unless it is a {@link TurnClient}. */
  final List<TurnRelay> relays = new ArrayList<>(0);

  /** At most one for the mapping, one for the allocation, and one for each channel. */
  private final List<Request> requests = new ArrayList<>();

  private boolean inRound;
  private long releasedBy = Time.NEVER;
  private byte[] realm = {};
  private byte[] nonce = {};

  StunClient(Gatherer gatherer, IceServer server, Route route) {
    this.gatherer = gatherer;
    this.server = server;
    owner = server;
    this.route = route;
    base = gatherer.port.udp;
  }

  boolean isOverTcp() {
    return Gatherer.isOverTcp(server);
  }

  /** A socket can have only one allocation at a server's address, and so one such client. */
  boolean holdsThePort() {
    return server.isTurn() && !isOverTcp() && !isReleased();
  }

  /** Whether the session sends through one of its relays. */
  boolean isInUse() {
    return relays.stream().anyMatch(TurnRelay::isSelected);
  }

  boolean isInRound() {
    return inRound;
  }

  void leaveRound() {
    inRound = false;
  }

  /** Takes part in a round of gathering. */
  void start(int newRank) {
    rank = newRank;
    inRound = true;
    if (!isOverTcp() && !awaits(Stun.BINDING_REQUEST)) {
      request(Stun.BINDING_REQUEST, request -> {}, this::onBinding);
    }
  }

  /** Until when the round must wait for it, if it waits for a silent server until {@code limit}. */
  long awaitedUntil(long limit) {
    return isRequesting() ? limit : 0;
  }

  void onBinding(@Nullable StunMessage response, long now) {
    Route mapped = response == null ? null : response.address(Stun.XOR_MAPPED_ADDRESS);
    if (mapped != null && inRound) {
      gatherer.onMapped(mapped, rank, now);
    } else if (mapped == null && !server.isTurn()) {
      gatherer.warn(explain(response));
    }
  }

  void keepAlive() {
    base.send(
        route, new StunWriter(BINDING_INDICATION, Stun.transaction(gatherer.random)).finish());
  }

  /** The JDK's TLS keeps some records, and the server's certificates. */
  long heldBytes() {
    long bytes =
        switch (server.transport()) {
          case UDP -> 0;
          case TCP -> 4 * 1024;
          case TLS -> 96 * 1024;
        };
    for (int i = 0; i < relays.size(); i++) {
      bytes += relays.get(i).heldBytes();
    }
    return bytes;
  }

  /** Begins its end. It may be repeated. */
  final void release(long now) {
    if (!isReleased()) {
      releasedBy = now + RELEASE_TIMEOUT;
      replaced = true;
      inRound = false;
      giveUp();
    }
  }

  boolean isReleased() {
    return releasedBy != Time.NEVER;
  }

  /** Ends its requests. A last request may follow. */
  void giveUp() {
    requests.clear();
  }

  /** Returns whether it has ended, and then closes its connection. */
  boolean finishRelease(long now) {
    boolean ended = isReleased() && (now >= releasedBy || !isRequesting());
    if (ended && base instanceof StreamPort connection) {
      connection.close();
    }
    return ended;
  }

  @Override
  public void onDatagram(ByteBuffer datagram, long now) {
    if (!receive(datagram, now)) {
      gatherer.port.packetsDropped++;
    }
  }

  /** An allocation ends with its connection, so there is nobody left to tell. */
  @Override
  public void onClosed(IOException cause, long now) {
    if (!replaced) {
      gatherer.warn(explain(cause));
    }
    release(now);
    requests.clear();
    gatherer.wake.run();
  }

  /** Sends a request at once, so that a permission is ahead of the datagram that needs it. */
  void request(int method, Consumer<StunWriter> attributes, Outcome outcome) {
    Request request = new Request(method, attributes, outcome);
    request.write();
    requests.add(request);
    request.untimed = !waits(request);
    if (request.untimed) {
      base.send(route, request.bytes);
    }
    gatherer.wake.run();
  }

  /** An Allocate may replace the allocation, whose channels must not reach the next. */
  private boolean waits(Request request) {
    return request.method == TurnRelay.CHANNEL_BIND && awaits(TurnClient.ALLOCATE);
  }

  boolean isRequesting() {
    return !requests.isEmpty();
  }

  boolean awaits(int method) {
    return requests.stream().anyMatch(request -> request.method == method);
  }

  void cancel(int method) {
    requests.removeIf(request -> request.method == method);
  }

  /** Whether the server has asked for credentials, without which it allocates nothing. */
  boolean hasKey() {
    return nonce.length > 0;
  }

  /** Returns whether it answers a request. */
  boolean receive(ByteBuffer datagram, long now) {
    StunMessage response = StunMessage.parseFromServer(datagram);
    if (response == null || !response.isResponse()) {
      return false;
    }
    byte[] id = response.transaction();
    Request request =
        requests.stream().filter(each -> Arrays.equals(each.id, id)).findFirst().orElse(null);
    if (request == null) {
      return false;
    }
    int error = response.errorCode();
    // A server that has forgotten this client may answer its old nonce with either error.
    boolean challenge = error == 438 || (error == 401 && request.challenges == 0);
    if (challenge && request.challenges++ < MAX_CHALLENGES && takeChallenge(response)) {
      request.write();
    } else if (error != 0
        || request.signedWith == null
        || response.isSignedWith(request.signedWith)) {
      // Section 9.2.5 would drop most errors that are not signed, but not every server signs them.
      // Only a sender on the path knows the id, and it could as well drop the request.
      requests.remove(request);
      request.outcome.accept(response, now);
    }
    gatherer.wake.run();
    return true;
  }

  void advance(long now) {
    for (Request request : List.copyOf(requests)) {
      if (now < request.dueAt || waits(request) || !requests.contains(request)) {
        continue; // An outcome may have cancelled it.
      }
      if (request.tries == MAX_TRIES) {
        requests.remove(request);
        request.outcome.accept(null, now);
        advance(now); // Requests that were passed over may have waited for this one.
      } else {
        request.dueAt = now + (++request.tries == MAX_TRIES ? 3 * RTO : RTO << (request.tries - 1));
        // Section 6.2.2: TCP repeats it by itself.
        if (!request.untimed && (request.tries == 1 || !isOverTcp())) {
          base.send(route, request.bytes);
        }
        request.untimed = false;
      }
    }
  }

  long deadline() {
    long earliest = !isReleased() || isRequesting() ? releasedBy : 0;
    for (Request request : requests) {
      earliest = waits(request) ? earliest : Math.min(earliest, request.dueAt);
    }
    return earliest;
  }

  /** Why a request failed, without the server's own words. */
  String explain(@Nullable StunMessage response) {
    if (response == null) {
      return server + " did not answer";
    }
    return server
        + switch (response.errorCode()) {
          case 0 -> " gave no address";
          case 401 -> " refused the username or password";
          default -> " answered with error " + response.errorCode();
        };
  }

  /** Why a connection failed. A certificate's names are the server's words, so they are tamed. */
  String explain(IOException failure) {
    Throwable cause = failure;
    boolean refused = false;
    for (; cause.getCause() != null; cause = cause.getCause()) {
      refused |= cause.getCause() instanceof CertificateException;
    }
    String words = Objects.requireNonNullElse(cause.getMessage(), cause.getClass().getName());
    return (refused
            ? "the certificate of %s was refused: %.200s"
            : "the connection to %s failed: %.200s")
        .formatted(server, words.replaceAll("\\P{Print}", "?"));
  }

  private boolean takeChallenge(StunMessage response) {
    byte[] newRealm = response.value(REALM);
    byte[] newNonce = response.value(NONCE);
    if (!server.isTurn()
        || newNonce.length == 0
        || Math.max(newRealm.length, newNonce.length) > MAX_TEXT) {
      return false;
    }
    realm = newRealm.length == 0 ? realm : newRealm;
    nonce = newNonce;
    return keyOf(server) != null;
  }

  private byte @Nullable [] keyOf(IceServer user) {
    try {
      MessageDigest md5 = MessageDigest.getInstance("MD5");
      md5.update((user.username() + ":").getBytes(UTF_8));
      md5.update(realm);
      return md5.digest((":" + user.password()).getBytes(UTF_8));
    } catch (NoSuchAlgorithmException e) {
      return null; // A JDK that is restricted to FIPS has none.
    }
  }
}
