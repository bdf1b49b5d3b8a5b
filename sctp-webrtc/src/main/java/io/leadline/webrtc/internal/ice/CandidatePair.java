package io.leadline.webrtc.internal.ice;

import static java.util.Objects.requireNonNull;

import io.leadline.sctp.internal.datagram.DatagramPort;
import io.leadline.sctp.internal.datagram.Route;
import io.leadline.sctp.internal.util.Time;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** A route on which a check has passed, in either direction. Equal only to itself. */
final class CandidatePair {
  private static final int AMPLIFICATION = 3;
  private static final int MAX_CREDIT = 1 << 16;

  /** The socket, TURN allocation or TCP connection. */
  final DatagramPort base;

  final PairKey key;
  final Route route;
  final IceAgent agent;
  long heardAt;

  /**
   * Whether the peer has shown that it receives on this route: by answering a check, by a TCP
   * handshake, or by a DTLS handshake that took no other route.
   */
  boolean validated;

  /** The bytes that may go to it until then: of UDP payload, and with the headers. */
  private int credit;

  private int wireCredit;

  /** This side's credentials in the peer's latest check, and a hash of the peer's own fragment. */
  @Nullable Credentials checkedAs;

  int checkedBy;

  /**
   * The transaction id of the check with which a lite agent validates the route, once it needs one.
   * Every full agent answers a check (RFC 8445, section 7.3).
   */
  @Nullable ByteBuffer nonce;

  private int challengeSize;
  private long challengeAt;

  /** Whether the far end is known to be the peer's TURN server. */
  boolean farEndIsRelay;

  // The rest is for a full agent.

  /** The credentials of this side's last check that the peer answered. */
  IceParameters.@Nullable Exchange validIn;

  long validAt;

  /**
   * Whether this side has nominated another pair. Data on this one then does not draw it back, or
   * both sides could go on swapping routes.
   */
  boolean passedOver;

  /** The peer's nomination, while it waits for the pair to be valid. */
  IceAgent.@Nullable Nomination nomination;

  /** The key is one that the pair may keep. */
  CandidatePair(DatagramPort base, PairKey key, IceAgent agent) {
    this.base = base;
    this.key = key;
    this.route = key.route;
    this.agent = agent;
    validated = base instanceof StreamPort;
  }

  /** A challenge spends the route's credit like any datagram, and that also ends its repeats. */
  long challengeAt() {
    return affords(challengeSize) ? challengeAt : Time.NEVER;
  }

  void postponeChallenge(long until) {
    challengeAt = until;
  }

  void challenge(IceParameters.Exchange signedIn, long repeatAt) {
    ByteBuffer check = BindingRequest.write(requireNonNull(nonce).array(), signedIn, null, false);
    challengeSize = check.remaining();
    if (trySpend(challengeSize)) {
      challengeAt = repeatAt;
      base.send(route, check);
    }
  }

  void earn(int payload) {
    credit = Math.min(MAX_CREDIT, credit + AMPLIFICATION * payload);
    wireCredit = Math.min(MAX_CREDIT, wireCredit + AMPLIFICATION * (payload + route.headerBytes()));
  }

  boolean affords(int payload) {
    return validated || (payload <= credit && payload + route.headerBytes() <= wireCredit);
  }

  boolean trySpend(int payload) {
    boolean affordable = affords(payload);
    if (affordable && !validated) {
      credit -= payload;
      wireCredit -= payload + route.headerBytes();
    }
    return affordable;
  }
}
