package io.leadline.pmtud;

import java.util.ArrayList;
import java.util.List;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * Spaces probes and matches their answers.
 *
 * <p>A probe has two clocks. After about a round trip it is <em>overdue</em>, which lets the search
 * move on. Only after PROBE_TIMER has it <em>expired</em>; until then its answer still counts.
 */
final class Prober {
  private static final long MIN_SLACK = 4_000_000;
  private static final int MAX_OUTSTANDING = 64;

  private final RandomGenerator random;
  private final List<Probe> outstanding = new ArrayList<>(0);
  private long minTimeout;

  /** RFC 8085, section 3.1.1: one second until a round trip has been measured. */
  private long rtt = 1_000_000_000;

  private @Nullable Probe awaited;
  private long lastSentAt = Long.MIN_VALUE;
  private boolean lastAnswered = true;

  Prober(RandomGenerator random, long minTimeout) {
    this.random = random;
    this.minTimeout = minTimeout;
  }

  void setMinTimeout(long nanos) {
    minTimeout = nanos;
  }

  void setRtt(long nanos) {
    rtt = nanos;
  }

  /** PROBE_TIMER. */
  long timeout() {
    return Math.max(minTimeout, 3 * rtt);
  }

  /** When the next probe may go: RFC 8899, section 3, item 7, wants a round trip between two. */
  long readyAt() {
    if (lastAnswered) {
      return Long.MIN_VALUE; // The answer proves that a round trip has passed.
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

  Probe send(int size, @Nullable Trial trial, long now) {
    outstanding.removeIf(probe -> probe.expiresAt <= now);
    if (outstanding.size() == MAX_OUTSTANDING) {
      outstanding.remove(0);
    }
    Probe probe = new Probe(size, random.nextLong(), now, now + timeout(), trial);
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
        }
        return now < probe.expiresAt ? probe : null;
      }
    }
    return null;
  }

  /** PROBED_SIZE as a Packet Too Big sees it: the largest probe that may have caused one. */
  int largestOutstanding(long now) {
    int largest = 0;
    for (Probe probe : outstanding) {
      if (now < probe.expiresAt) {
        largest = Math.max(largest, probe.size());
      }
    }
    return largest;
  }

  /** The path has changed: answers to what is in flight would speak of the old one. */
  void forget() {
    outstanding.clear();
    awaited = null;
  }
}
