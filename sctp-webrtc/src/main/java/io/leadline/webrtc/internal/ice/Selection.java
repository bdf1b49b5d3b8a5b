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
   * priority. Each change costs a congestion window and a search.
   */
  static final long HOLD = TimeUnit.SECONDS.toNanos(1);

  private @Nullable P selected;
  private boolean nominated;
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
      return false;
    } else if (selected != null && now - usedAt < HOLD) {
      return false;
    }
    select(pair, now);
    nominated = false;
    return true;
  }

  private void select(P pair, long now) {
    selected = pair;
    selectedAt = now;
    usedAt = now;
  }
}
