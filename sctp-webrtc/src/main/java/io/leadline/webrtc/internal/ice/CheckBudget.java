package io.leadline.webrtc.internal.ice;

import io.leadline.sctp.internal.datagram.ReplyLimit;
import io.leadline.sctp.internal.datagram.Route;

/**
 * Limits the checks that go unanswered, over all sessions of an endpoint, so that nobody can aim
 * them at a third party by listing its address as a candidate. An answer gives its check back, so a
 * peer that is really there is not slowed. Any thread may use it.
 */
public final class CheckBudget {
  /** RFC 8445, section 14.2 allows all agents together 200. One address gets half of these. */
  public static final int PER_SECOND = 100;

  private final ReplyLimit limit;

  public CheckBudget(long secret) {
    limit = new ReplyLimit(PER_SECOND, secret);
  }

  synchronized boolean tryTake(Route to, long now) {
    return limit.allows(to, now);
  }

  synchronized void giveBack(Route to) {
    limit.giveBack(to);
  }
}
