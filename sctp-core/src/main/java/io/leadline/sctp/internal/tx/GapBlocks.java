package io.leadline.sctp.internal.tx;

import io.leadline.sctp.internal.packet.AbortException;
import io.leadline.sctp.internal.packet.Sack;
import io.leadline.sctp.internal.packet.Tlv;
import java.util.function.LongConsumer;

/** The gap blocks of the previous SACK, so that the next one costs only what is new in it. */
final class GapBlocks {
  /** First and last TSN of each block, ascending. */
  private long[] known = new long[0];

  private long[] incoming = new long[0];
  private int knownLength;

  /** Passes on each TSN that this SACK reports in a gap block and the previous one did not. */
  void update(Tlv sack, long cumulative, long lastTsn, LongConsumer newlyReported) {
    int count = Sack.gapCount(sack);
    if (incoming.length < 2 * count) {
      incoming = new long[4 * count];
    }
    int length = 0;
    int old = 0;
    long floor = cumulative + 2;
    for (int i = 0; i < count; i++) {
      // Blocks that overlap or go backwards are clipped, so no TSN is visited twice.
      long first = Math.max(floor, cumulative + Sack.gapStart(sack, i));
      long last = cumulative + Sack.gapEnd(sack, i);
      if (last > lastTsn) {
        throw AbortException.violation("a SACK acknowledges a TSN that was never sent");
      } else if (first > last) {
        continue;
      }
      incoming[length++] = first;
      incoming[length++] = last;
      floor = last + 1;
      for (long tsn = first; tsn <= last; ) {
        while (old < knownLength && known[old + 1] < tsn) {
          old += 2;
        }
        if (old < knownLength && known[old] <= tsn) {
          tsn = known[old + 1] + 1;
        } else {
          newlyReported.accept(tsn++);
        }
      }
    }
    long[] spare = known;
    known = incoming;
    incoming = spare;
    knownLength = length;
  }

  /** Passes on each TSN of a range that the latest SACK does not report. */
  void forEachUnreported(long from, long to, LongConsumer action) {
    int block = 0;
    for (long tsn = from; tsn <= to; ) {
      if (block < knownLength && known[block] <= tsn) {
        tsn = Math.max(tsn, known[block + 1] + 1);
        block += 2;
      } else {
        action.accept(tsn++);
      }
    }
  }
}
