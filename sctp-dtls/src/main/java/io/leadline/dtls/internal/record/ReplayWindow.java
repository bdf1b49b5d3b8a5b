package io.leadline.dtls.internal.record;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Remembers which of the latest records have been seen (RFC 6347, section 4.1.2.6). It is far wider
 * than the usual 64, which one reordered GSO batch would overrun. A ring of words, as in RFC 6479.
 */
final class ReplayWindow {
  private static final int WORDS = 32;

  /** One word is always being reused. */
  static final int SIZE = (WORDS - 1) * Long.SIZE;

  /** Null for as long as no record has been skipped. */
  private long @Nullable [] seen;

  private long highest = -1;

  long highest() {
    return highest;
  }

  boolean isFresh(long sequence) {
    return sequence > highest
        || (seen != null
            && highest - sequence < SIZE
            && (seen[index(sequence >>> 6)] & 1L << sequence) == 0);
  }

  /** Only for a record that has been authenticated. */
  void mark(long sequence) {
    if (seen == null && sequence == highest + 1) {
      highest = sequence;
      return;
    } else if (seen == null) {
      seen = new long[WORDS];
      Arrays.fill(seen, -1L);
      seen[index(highest >> 6)] = -1L >>> ~highest;
    }
    if (sequence > highest) {
      long last = sequence >>> 6;
      for (long word = Math.max(highest >> 6, last - WORDS) + 1; word <= last; word++) {
        seen[index(word)] = 0;
      }
      highest = sequence;
    }
    seen[index(sequence >>> 6)] |= 1L << sequence;
  }

  private static int index(long word) {
    return (int) word & (WORDS - 1);
  }
}
