package io.leadline.cli.output;

import io.leadline.sctp.AssociationStats;

/** What the peers of one or more associations have acknowledged, and what that took. */
public record Totals(long bytes, long messages, long retransmissions, long timeouts) {
  public static final Totals ZERO = new Totals(0, 0, 0, 0);

  public static Totals of(AssociationStats stats) {
    return new Totals(
        stats.bytesAcknowledged(),
        stats.messagesAcknowledged(),
        stats.retransmissions(),
        stats.timeouts());
  }

  public Totals plus(Totals other) {
    return new Totals(
        bytes + other.bytes,
        messages + other.messages,
        retransmissions + other.retransmissions,
        timeouts + other.timeouts);
  }
}
