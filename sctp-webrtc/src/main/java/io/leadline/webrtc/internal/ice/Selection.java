package io.leadline.webrtc.internal.ice;

import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Chooses the candidate pair that a session sends on, among those that passed a check. It sees only
 * pairs, of any type, and the time.
 */
public final class Selection<P> {
  /**
   * A choice stands this long against a pair that is merely in use, or nominated with a lower
   * priority. Each change restarts congestion control and the path MTU search.
   */
  static final long HOLD = TimeUnit.SECONDS.toNanos(1);

  private @Nullable P selected;
  private boolean nominated;

  /** Whether the peer has neither nominated the selected pair nor sent data on it. */
  private boolean guessed;

  private long priority;
  private long selectedAt;

  /** When it was selected, or last brought data. */
  private long usedAt;

  public @Nullable P selected() {
    return selected;
  }

  /**
   * Takes a check with USE-CANDIDATE, and returns whether the selection changed. The latest
   * nomination wins, except in the burst of a peer that nominates every pair that it checks.
   */
  public boolean onNomination(P pair, long pairPriority, long now) {
    boolean changes = !pair.equals(selected);
    if (changes && nominated && pairPriority < priority && now - selectedAt < HOLD) {
      return false;
    }
    if (changes) {
      select(pair, now);
    }
    nominated = true;
    guessed = false;
    priority = pairPriority;
    return changes;
  }

  /**
   * Takes authentic data, and returns whether the selection changed. Data may come before the
   * nomination; and when a NAT rebinds, some peers check from the new address without nominating.
   */
  public boolean onData(P pair, long now) {
    if (pair.equals(selected)) {
      usedAt = now;
      guessed = false;
      return false;
    } else if (selected != null && !guessed && now - usedAt < HOLD) {
      return false;
    }
    select(pair, now);
    nominated = false;
    guessed = false;
    return true;
  }

  /**
   * Takes a pair that has passed a check but has not been nominated, and returns whether the
   * selection changed. A nomination or data overrides it at once, and a later guess after a while.
   */
  public boolean onGuess(P pair, long now) {
    if (selected != null && (!guessed || pair.equals(selected) || now - selectedAt < HOLD)) {
      return false;
    }
    select(pair, now);
    guessed = true;
    return true;
  }

  private void select(P pair, long now) {
    selected = pair;
    selectedAt = now;
    usedAt = now;
  }
}
