package io.leadline.sctp.internal.rx;

import static java.util.Objects.requireNonNull;

import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * Unfinished runs in order: those of a stream with I-DATA, or of the association with DATA. The
 * newest stays outside the tree, so that only late fragments cost a search, however many gaps there
 * are.
 */
final class FragmentRunSet {
  /** If there is one, it follows all of {@link #older}. */
  private @Nullable FragmentRun newest;

  /** Null when empty, since each of 65,535 streams could otherwise keep an empty tree. */
  private @Nullable TreeSet<FragmentRun> older;

  /** No fragment that is held lies beyond this place. */
  private long edgeGroup;

  private long edgePlace;

  /** Notes a fragment that is about to be added, and returns whether it lies beyond all others. */
  boolean advanceTo(long group, long place) {
    boolean beyond =
        (newest == null && older == null)
            || (group == edgeGroup ? place > edgePlace : group > edgeGroup);
    if (beyond) {
      edgeGroup = group;
      edgePlace = place;
    }
    return beyond;
  }

  /** Adds a run; {@code beyond} is what {@link #advanceTo} said of its first fragment. */
  void add(FragmentRun run, boolean beyond) {
    if (newest == null ? beyond : precedes(newest, run)) {
      if (newest != null) {
        file(newest);
      }
      newest = run;
    } else {
      file(run);
    }
  }

  void remove(FragmentRun run) {
    if (run == newest) {
      newest = null;
    } else {
      requireNonNull(older).remove(run);
      older = older.isEmpty() ? null : older;
    }
  }

  /** Lets a run take over the next one, and its place. */
  void join(FragmentRun run, FragmentRun next) {
    if (next == newest) {
      remove(run);
      newest = run;
    } else {
      remove(next);
    }
    run.absorb(next);
  }

  @Nullable FragmentRun first() {
    return older == null ? newest : older.first();
  }

  /** The last run that does not start after {@code key}. */
  @Nullable FragmentRun floor(FragmentRun key) {
    if (newest != null && !precedes(key, newest)) {
      return newest;
    }
    return older == null ? null : older.floor(key);
  }

  /** The first run that starts after {@code key}. */
  @Nullable FragmentRun higher(FragmentRun key) {
    if (newest != null && !precedes(key, newest)) {
      return null;
    }
    FragmentRun found = older == null ? null : older.higher(key);
    return found == null ? newest : found;
  }

  private void file(FragmentRun run) {
    if (older == null) {
      older = new TreeSet<>(FragmentRun.ORDER);
    }
    older.add(run);
  }

  private static boolean precedes(FragmentRun a, FragmentRun b) {
    return FragmentRun.ORDER.compare(a, b) < 0;
  }
}
