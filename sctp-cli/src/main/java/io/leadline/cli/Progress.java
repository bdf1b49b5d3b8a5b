package io.leadline.cli;

import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationStats;
import java.time.Duration;

/** Reports a transfer: as a live line on a terminal, and as a line a second through a pipe. */
final class Progress {
  static final Duration REDRAW = Duration.ofMillis(200);

  private final Console console;
  private final long interval;
  private final long startedAt = System.nanoTime();
  private long shownAt = startedAt;
  private long shownBytes;

  Progress(Console console) {
    this.console = console;
    this.interval = (console.isTerminal() ? REDRAW : Duration.ofSeconds(1)).toNanos();
  }

  /** Shows the rate since the last line, if that is old enough. */
  void update(Association association) {
    long now = System.nanoTime();
    if (now - shownAt < interval) {
      return;
    }
    AssociationStats stats = association.stats();
    long bytes = stats.bytesAcknowledged();
    String line =
        Text.format(
            "%6.1f s  %9s  %9s/s  path MTU %d  retransmitted %d",
            (now - startedAt) / 1e9,
            Text.bytes((double) bytes),
            Text.bytes((bytes - shownBytes) * 1e9 / (now - shownAt)),
            stats.pathMtu().pmtu(),
            stats.retransmissions());
    shownAt = now;
    shownBytes = bytes;
    if (console.isTerminal()) {
      console.live(line);
    } else {
      console.note(line);
    }
  }
}
