package io.leadline.pmtud;

import java.time.Duration;
import java.util.function.Consumer;

/** Counts what discovery does, and reports it as events. */
final class Journal {
  private record Status(
      PmtudState state,
      boolean isSearching,
      int pmtu,
      int plpmtu,
      long probesSent,
      long ptbAccepted,
      long ptbRejected,
      long blackHoles,
      Duration searchTime)
      implements PmtudStatus {}

  private record Event(PmtudEvent.Kind kind, int mtu, long nanoTime, PmtudStatus status)
      implements PmtudEvent {}

  private final Consumer<PmtudEvent> listener;
  private final int overhead;

  private PmtudState state = PmtudState.DISABLED;
  private boolean searching;
  private int plpmtu;
  private long probesSent;
  private long ptbAccepted;
  private long ptbRejected;
  private long blackHoles;
  private long searchStartedAt;
  private long searchNanos;

  Journal(Consumer<PmtudEvent> listener, int overhead, int plpmtu) {
    this.listener = listener;
    this.overhead = overhead;
    this.plpmtu = plpmtu;
  }

  void recordSize(PmtudEvent.Kind kind, int packetSize, long now) {
    recordMtu(kind, packetSize + overhead, now);
  }

  void recordMtu(PmtudEvent.Kind kind, int mtu, long now) {
    switch (kind) {
      case PROBE_SENT -> probesSent++;
      case PTB_ACCEPTED -> ptbAccepted++;
      case PTB_REJECTED -> ptbRejected++;
      case BLACK_HOLE -> blackHoles++;
      default -> {}
    }
    listener.accept(new Event(kind, mtu, now, status()));
  }

  /** Reports the status if it differs from the last one. */
  void update(PmtudState newState, boolean newSearching, int newPlpmtu, long now) {
    if (newState == state && newSearching == searching && newPlpmtu == plpmtu) {
      return;
    }
    if (newSearching && !searching) {
      searchStartedAt = now;
    } else if (searching && !newSearching && newState != PmtudState.DISABLED) {
      searchNanos = now - searchStartedAt;
    }
    state = newState;
    searching = newSearching;
    plpmtu = newPlpmtu;
    recordSize(PmtudEvent.Kind.STATUS_CHANGED, plpmtu, now);
  }

  PmtudStatus status() {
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
