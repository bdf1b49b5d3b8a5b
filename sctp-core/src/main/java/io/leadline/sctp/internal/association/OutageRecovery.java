package io.leadline.sctp.internal.association;

import io.leadline.sctp.internal.path.Rtt;
import io.leadline.sctp.internal.util.Time;

/**
 * Resumes sending when the network comes back, instead of when a timer that has backed off expires.
 * Any sign of the peer causes one early retransmission, and small HEARTBEATs ask for such a sign.
 * The timers and error counters of RFC 9260 run on as if neither had been sent.
 */
final class OutageRecovery {
  /** HEARTBEATs back off with the timer, but go this many times as often. */
  private static final int HEARTBEATS_PER_TIMEOUT = 8;

  private final OpenAssociation open;
  private long heartbeatAt = Time.NEVER;
  private long retransmitAt = Time.NEVER;

  /** No early retransmission goes before this time, while the last one may still be answered. */
  private long holdUntil;

  OutageRecovery(OpenAssociation open) {
    this.open = open;
  }

  /** Data or a request has timed out, and is being sent again. */
  void onTimeout(long now) {
    Rtt rtt = open.destinations.path().rtt;
    holdUntil = now + rtt.probeTimeout();
    retransmitAt = Time.NEVER;
    heartbeatAt =
        open.destinations.timeoutsInARow() > 1 ? now + heartbeatInterval(rtt) : Time.NEVER;
  }

  void onPeerHeard(long now) {
    if (isBackedOff()) {
      retransmitAt = Math.max(now, holdUntil);
    }
  }

  long deadline() {
    return Math.min(heartbeatAt, retransmitAt);
  }

  void runTimers(long now) {
    if (now < deadline()) {
      return;
    }

    Rtt rtt = open.destinations.path().rtt;
    if (!isBackedOff()) {
      heartbeatAt = Time.NEVER;
      retransmitAt = Time.NEVER;
      return;
    }
    if (now >= retransmitAt) {
      retransmitAt = Time.NEVER;
      holdUntil = now + rtt.rtoBeforeBackOff();
      open.sender.acks.retransmitEarly(now);
      open.requests.retransmitEarly();
      open.shutdown.retransmitEarly();
    }
    if (now >= heartbeatAt) {
      heartbeatAt = now + heartbeatInterval(rtt);
      open.destinations.all.forEach(each -> each.heartbeats.askForSignOfLife(now));
    }
  }

  private boolean isBackedOff() {
    return open.sender.acks.isBackedOff()
        || open.requests.isBackedOff()
        || open.shutdown.isBackedOff();
  }

  private long heartbeatInterval(Rtt rtt) {
    return Math.max(rtt.rtoBeforeBackOff(), rtt.rto() / HEARTBEATS_PER_TIMEOUT);
  }
}
