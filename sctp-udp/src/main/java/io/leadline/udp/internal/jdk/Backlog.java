package io.leadline.udp.internal.jdk;

import io.leadline.sctp.internal.util.UnreadBudget;
import java.util.function.LongUnaryOperator;

/** The budget of what waits in a socket or a Netty channel, in the place of a kernel's buffer. */
public final class Backlog extends UnreadBudget {
  /** The most unread bytes, beyond the receive window, before the peer is held back. */
  private static final int MOST = 512 * 1024;

  /** A smaller receive window lowers the limit. See {@link UnreadBudget} for the rest. */
  public Backlog(
      int window, double resumeAt, LongUnaryOperator countMemory, Runnable pause, Runnable resume) {
    super(Math.min(MOST, window), resumeAt, countMemory, paused -> (paused ? pause : resume).run());
  }
}
