package io.leadline.sctp.internal.association;

import io.leadline.sctp.internal.util.RateLimit;
import io.leadline.sctp.internal.util.Time;

/**
 * Resumes sending when the network comes back, instead of when a timer that has backed off expires.
 * While the sender is stalled, any sign of the peer causes one early retransmission, and small
 * HEARTBEATs ask for such a sign. The timers and error counters of RFC 9260 run on as if neither
 * had been sent.
 */
final class OutageRecovery {
  /** With a round trip and a half, this is how long traffic waits once the network is back. */
  private static final long MIN_HEARTBEAT_INTERVAL = 100 * Time.MILLISECOND;

  /** The interval grows with the stall, of which it is this part. */
  private static final int HEARTBEATS_PER_STALL = 50;

  /**
   * For all the associations of a thread together. When a crowd stalls at once, the cause is often
   * an overloaded host, and ten HEARTBEATs a second from each would keep it so.
   */
  static final int HEARTBEATS_PER_SECOND = 1000;

  private final OpenAssociation open;
  private final RateLimit limit;
  private long stalledSince = Time.NEVER;
  private long heartbeatAt = Time.NEVER;
  private long retransmitAt = Time.NEVER;

  /** No early retransmission goes before this time, while the last one may still be answered. */
  private long holdUntil;

  /** The HEARTBEATs since the last answer. What stalled counts as the first. */
  private int unanswered;

  OutageRecovery(OpenAssociation open, RateLimit limit) {
    this.open = open;
    this.limit = limit;
  }

  boolean isStalled() {
    return stalledSince != Time.NEVER;
  }

  void onPeerHeard(long now) {
    if (isStalled()) {
      retransmitAt = Math.max(now, holdUntil);
    }
  }

  /** An answer after a silence ends an outage. Further ones show that the cause lies elsewhere. */
  void onHeartbeatAck(long now) {
    open.sender.acks.onAnswer();
    if (isStalled() && unanswered > 0) {
      holdUntil = unanswered > 1 ? now : holdUntil;
      unanswered = 0;
      heartbeatAt = Math.max(heartbeatAt, now + open.destinations.path().rtt.rtoBeforeBackOff());
    }
  }

  long deadline() {
    return Math.min(heartbeatAt, retransmitAt);
  }

  /** Runs after the other timers, in every turn. */
  void runTimers(long now) {
    boolean stalled =
        open.sender.acks.isStalled()
            || (open.reconfiguration != null && open.reconfiguration.own().isStalled())
            || open.shutdown.isStalled();
    if (stalled) {
      runStalled(now);
    } else if (isStalled()) {
      stalledSince = Time.NEVER;
      heartbeatAt = Time.NEVER;
      retransmitAt = Time.NEVER;
      open.destinations.current().heartbeats.measureIfBackedOff(now);
    }
  }

  private void runStalled(long now) {
    if (stalledSince == Time.NEVER) {
      stalledSince = now;
      unanswered = 1;
      heartbeatAt = now + heartbeatInterval(now);
      holdUntil = now + open.destinations.path().rtt.probeTimeout();
    }
    if (now >= retransmitAt) {
      retransmitAt = Time.NEVER;
      holdUntil = now + open.destinations.path().rtt.rtoBeforeBackOff();
      open.sender.acks.retransmitEarly(now);
      if (open.reconfiguration != null) {
        open.reconfiguration.own().retransmitEarly();
      }
      open.shutdown.retransmitEarly();
    }
    if (now >= heartbeatAt && !limit.tryTake(now)) {
      heartbeatAt = now + Math.max(Time.SECOND, heartbeatInterval(now));
    } else if (now >= heartbeatAt) {
      unanswered++;
      heartbeatAt = now + heartbeatInterval(now);
      open.destinations.all.forEach(each -> each.heartbeats.askForSignOfLife(now));
    }
  }

  private long heartbeatInterval(long now) {
    long least = Math.max(MIN_HEARTBEAT_INTERVAL, open.destinations.path().rtt.smoothed());
    return Math.max(least, (now - stalledSince) / HEARTBEATS_PER_STALL);
  }
}
