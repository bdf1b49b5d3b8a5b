package io.leadline.sctp.soak;

import io.leadline.sctp.internal.association.RunningTotals;
import io.leadline.sctp.sim.Node;

/** Counts afresh what a node's association keeps running totals of. */
final class Recount {
  private Recount() {}

  static void check(Node node) {
    if (node.isOpen()) {
      RunningTotals.check(node.connection, node.buffered());
    }
  }

  /** The bytes of unfinished messages, which do not show in the window. */
  static long unfinishedBytes(Node node) {
    return RunningTotals.unfinishedBytes(node.connection);
  }
}
