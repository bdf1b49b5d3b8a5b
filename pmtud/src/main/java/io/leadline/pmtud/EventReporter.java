package io.leadline.pmtud;

import java.time.Duration;
import java.util.function.Consumer;

/** Counts what discovery does, and reports it as events. */
final class EventReporter {
  private record Status(
      PathMtuState state,
      boolean isSearching,
      int pmtu,
      int plpmtu,
      long probesSent,
      long ptbAccepted,
      long ptbRejected,
      long blackHoles,
      Duration searchTime)
      implements PathMtuStatus {}

  private record Event(PathMtuEvent.Kind kind, int mtu, long nanoTime, PathMtuStatus status)
      implements PathMtuEvent {}

  private final Consumer<PathMtuEvent> listener;
  private final int overhead;

  private PathMtuState state = PathMtuState.DISABLED;
  private boolean searching;
  private int plpmtu;
  private long probesSent;
  private long ptbAccepted;
  private long ptbRejected;
  private long blackHoles;
  private long searchStartedAt;
  private long searchNanos;

  /** What other threads read. */
  private volatile Status published;

  EventReporter(Consumer<PathMtuEvent> listener, int overhead, int plpmtu) {
    this.listener = listener;
    this.overhead = overhead;
    this.plpmtu = plpmtu;
    this.published = snapshot();
  }

  void recordSize(PathMtuEvent.Kind kind, int packetSize, long now) {
    recordMtu(kind, packetSize + overhead, now);
  }

  void recordMtu(PathMtuEvent.Kind kind, int mtu, long now) {
    switch (kind) {
      case PROBE_SENT -> probesSent++;
      case PTB_ACCEPTED -> ptbAccepted++;
      case PTB_REJECTED -> ptbRejected++;
      case BLACK_HOLE -> blackHoles++;
      default -> {}
    }
    Status status = snapshot();
    // A black hole is published with the search that it begins. Otherwise a reader could take the
    // failed size for the result of that search.
    if (kind != PathMtuEvent.Kind.BLACK_HOLE) {
      published = status;
    }
    listener.accept(new Event(kind, mtu, now, status));
  }

  /** Reports the status if it differs from the last one. */
  void update(PathMtuState newState, boolean newSearching, int newPlpmtu, long now) {
    if (newState == state
        && newSearching == searching
        && newPlpmtu == plpmtu
        && blackHoles == published.blackHoles) {
      return;
    }
    if (newSearching && !searching) {
      searchStartedAt = now;
    } else if (searching && !newSearching && newState != PathMtuState.DISABLED) {
      searchNanos = now - searchStartedAt;
    }
    state = newState;
    searching = newSearching;
    plpmtu = newPlpmtu;
    recordSize(PathMtuEvent.Kind.STATUS_CHANGED, plpmtu, now);
  }

  PathMtuStatus status() {
    return published;
  }

  private Status snapshot() {
    return new Status(
        state,
        searching,
        plpmtu + overhead,
        plpmtu,
        probesSent,
        ptbAccepted,
        ptbRejected,
        blackHoles,
        Duration.ofNanos(searchNanos));
  }
}
