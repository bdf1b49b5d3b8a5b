package io.leadline.dtls.internal.record;

import io.leadline.sctp.internal.util.Time;
import java.util.concurrent.TimeUnit;

/**
 * When the flight that is unanswered goes again (RFC 9147, section 5.8.2). It reads no clock. One
 * connection has one, for its handshake and then its records.
 */
public final class FlightTimer {
  /** While the round trip is unknown. The RFC's second is too long for a user who waits. */
  private static final long FIRST_TIMEOUT = TimeUnit.MILLISECONDS.toNanos(250);

  /** Below this a peer that is still computing is a likelier cause of silence than loss. */
  private static final long MIN_TIMEOUT = TimeUnit.MILLISECONDS.toNanos(50);

  /** The RFC's default. A longer round trip was more likely measured across a retransmission. */
  private static final long MAX_FIRST_TIMEOUT = TimeUnit.SECONDS.toNanos(1);

  private static final long MAX_TIMEOUT = TimeUnit.SECONDS.toNanos(60);

  /** The peer's repeats are not authentic, so each flight answers only this many. */
  private static final int MAX_EARLY_RESENDS = 3;

  private enum State {
    STOPPED,
    STARTING,
    RUNNING,
    DUE
  }

  private State state = State.STOPPED;
  private long roundTrip = Time.NEVER;
  private long firstSentAt;
  private long lastSentAt;
  private int timeouts;
  private int earlyResends;

  /** The shortest round trip that has been seen, or {@link Time#NEVER}. */
  public long roundTrip() {
    return roundTrip;
  }

  /** Takes a round trip, or an upper bound of one. */
  public void onRoundTrip(long nanos) {
    roundTrip = Math.min(roundTrip, Math.max(0, nanos));
  }

  /** A new flight has been sent. Its time counts from the next {@link #expire}. */
  public void start() {
    state = State.STARTING;
    timeouts = 0;
    earlyResends = 0;
  }

  public void stop() {
    state = State.STOPPED;
  }

  /** Stops, and measures from the first transmission, which errs on the long side. */
  public void onAnswer(long arrivedAt) {
    if (state == State.RUNNING || state == State.DUE) {
      onRoundTrip(arrivedAt - firstSentAt);
    }
    stop();
  }

  /** The peer has repeated its flight, so it lacks ours, unless the two have just crossed. */
  public void onRepeat(long now) {
    if (state == State.RUNNING
        && now - lastSentAt >= MIN_TIMEOUT / 2
        && earlyResends++ < MAX_EARLY_RESENDS) {
      state = State.DUE;
    }
  }

  /** When {@link #expire} is due; 0 means at once. */
  public long deadline() {
    return switch (state) {
      case STOPPED -> Time.NEVER;
      case STARTING, DUE -> 0;
      case RUNNING -> lastSentAt + Math.min(MAX_TIMEOUT, firstTimeout() << Math.min(timeouts, 16));
    };
  }

  /** Returns whether the flight must be sent again now. */
  public boolean expire(long now) {
    if (state == State.STOPPED || (state == State.RUNNING && now < deadline())) {
      return false;
    }
    boolean resend = state != State.STARTING;
    timeouts += state == State.RUNNING ? 1 : 0;
    firstSentAt = resend ? firstSentAt : now;
    lastSentAt = now;
    state = State.RUNNING;
    return resend;
  }

  private long firstTimeout() {
    return roundTrip == Time.NEVER
        ? FIRST_TIMEOUT
        : Math.max(MIN_TIMEOUT, Math.min(MAX_FIRST_TIMEOUT, roundTrip + roundTrip / 2));
  }
}
