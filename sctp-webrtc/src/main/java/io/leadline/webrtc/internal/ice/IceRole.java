package io.leadline.webrtc.internal.ice;

import java.nio.ByteBuffer;
import java.util.random.RandomGenerator;

/** Whether a full agent is controlling, and the repair of conflicts (RFC 8445, section 7.3.1.1). */
final class IceRole {
  private final RandomGenerator random;
  private boolean controlling;
  private long tieBreaker;

  IceRole(boolean controlling, RandomGenerator random) {
    this.controlling = controlling;
    this.random = random;
    tieBreaker = random.nextLong();
  }

  boolean isControlling() {
    return controlling;
  }

  /** Adds ICE-CONTROLLING or ICE-CONTROLLED. */
  void writeTo(StunWriter request) {
    request.attribute(attribute(), ByteBuffer.allocate(8).putLong(tieBreaker).array());
  }

  /** Takes an authentic request. Returns false if it is the peer that must change its role. */
  boolean reconcile(StunMessage request) {
    byte[] theirs = request.value(attribute());
    if (theirs.length != 8) {
      return true;
    }
    boolean wins = Long.compareUnsigned(tieBreaker, ByteBuffer.wrap(theirs).getLong()) >= 0;
    boolean changes = wins != controlling;
    controlling = wins;
    return changes;
  }

  /** Takes the error 487 to a request that was sent in that role (section 7.2.5.1). */
  void onConflict(boolean wasControlling) {
    if (controlling == wasControlling) {
      controlling = !wasControlling;
      tieBreaker = random.nextLong();
    }
  }

  private int attribute() {
    return controlling ? Stun.ICE_CONTROLLING : Stun.ICE_CONTROLLED;
  }
}
