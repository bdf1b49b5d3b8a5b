package io.leadline.pmtud;

import java.util.ArrayList;
import java.util.List;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * Spaces probes and matches their answers.
 *
 * <p>A probe has two deadlines. After about a round trip it is <em>overdue</em>, which lets the
 * search move on. Only after PROBE_TIMER has it <em>expired</em>; until then its answer still
 * counts.
 */
final class Prober {
  private static final long MIN_SLACK = 4_000_000;
  private static final int MAX_OUTSTANDING = 64;

  /** After this many controls of one validation, its probes go at random times. */
  private static final int PROMPT_CONTROLS = 2;

  private final RandomGenerator random;
  private final List<Probe> outstanding = new ArrayList<>(0);
  long minTimeout;

  /** RFC 8085, section 3.1.1: one second until a round trip has been measured. */
  long rtt = 1_000_000_000;

  private @Nullable Probe awaited;
  private long lastSentAt = Long.MIN_VALUE;
  private boolean lastAnswered = true;
  private long notBefore = Long.MIN_VALUE;

  Prober(RandomGenerator random, long minTimeout) {
    this.random = random;
    this.minTimeout = minTimeout;
  }

  /** PROBE_TIMER. */
  long timeout() {
    return Math.max(minTimeout, 3 * rtt);
  }

  /** When the next probe may go: RFC 8899, section 3, item 7, wants a round trip between two. */
  long readyAt() {
    if (lastAnswered) {
      return notBefore; // The answer proves that a round trip has passed.
    }
    return lastSentAt + rtt + (awaited == null ? 0 : Math.max(rtt / 8, MIN_SLACK));
  }

  boolean isAwaiting() {
    return awaited != null;
  }

  /** Stops waiting for the latest probe and returns it, unless it was answered. */
  @Nullable Probe takeAwaited() {
    Probe probe = awaited;
    awaited = null;
    return probe;
  }

  Probe send(int size, @Nullable SizeValidation validation, long now) {
    outstanding.removeIf(probe -> probe.expiresAt <= now);
    if (outstanding.size() == MAX_OUTSTANDING) {
      outstanding.remove(0);
    }
    Probe probe = new Probe(size, random.nextLong(), now, now + timeout(), validation);
    outstanding.add(probe);
    awaited = probe;
    lastSentAt = now;
    lastAnswered = false;
    return probe;
  }

  /** Returns the probe that {@code nonce} answers: once only, and only before it expires. */
  @Nullable Probe answer(long nonce, long now) {
    for (int i = 0; i < outstanding.size(); i++) {
      if (outstanding.get(i).nonce() == nonce) {
        Probe probe = outstanding.remove(i);
        if (probe.sentAt == lastSentAt) {
          awaited = null;
          lastAnswered = true;
          notBefore =
              isLateControl(probe) ? now + Math.floorMod(nonce, rtt / 2 + 1) : Long.MIN_VALUE;
        }
        return now < probe.expiresAt ? probe : null;
      }
    }
    return null;
  }

  /**
   * Whether the probe after this one should wait a random time. A control's answer tends to come
   * just behind a SACK, when the sender has refilled the queue. In a short queue a probe that is
   * sent at once can then be dropped every time, which looks like a black hole.
   */
  private static boolean isLateControl(Probe probe) {
    return probe.controlled() != null && probe.controlsSentBefore >= PROMPT_CONTROLS;
  }

  /** The largest probe in flight, which is the PROBED_SIZE to compare a Packet Too Big with. */
  int largestOutstanding(long now) {
    int largest = 0;
    for (Probe probe : outstanding) {
      if (now < probe.expiresAt) {
        largest = Math.max(largest, probe.size());
      }
    }
    return largest;
  }

  /** Ignores answers to the probes in flight, since the path has changed since they left. */
  void forget() {
    outstanding.clear();
    awaited = null;
  }
}
