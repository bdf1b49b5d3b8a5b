package io.leadline.sctp.internal.rx;

import io.leadline.sctp.internal.packet.PacketWriter;
import io.leadline.sctp.internal.packet.Sack;
import java.util.Arrays;

/** Which TSNs have arrived: all up to the cumulative one, and sorted ranges above it. */
final class ReceivedTsns {
  /** A gap block's offsets have 16 bits. */
  private static final int MAX_DISTANCE = 65_535;

  private static final int MAX_RANGES = 8192;
  private static final int MAX_DUPLICATES = 32;

  private long cumulative;

  /** First and last TSN of each range. */
  private long[] ranges = new long[0];

  private int count;
  private int[] duplicates = new int[0];
  private int duplicateCount;

  ReceivedTsns(long cumulative) {
    this.cumulative = cumulative;
  }

  long cumulative() {
    return cumulative;
  }

  long memory() {
    return (long) Long.BYTES * ranges.length;
  }

  boolean hasGaps() {
    return count > 0;
  }

  boolean contains(long tsn) {
    if (tsn <= cumulative) {
      return true;
    }
    int index = rangesFrom(tsn);
    return index > 0 && tsn <= last(index - 1);
  }

  /** Whether a new TSN is within the limits on distance and on gaps. */
  boolean canAdd(long tsn) {
    return tsn == cumulative + 1 || (tsn - cumulative <= MAX_DISTANCE && count < MAX_RANGES);
  }

  /** Records a TSN that is not yet {@link #contains contained}. */
  void add(long tsn) {
    if (tsn == cumulative + 1) {
      advanceTo(tsn);
      return;
    }
    int index = rangesFrom(tsn);
    boolean joinsBelow = index > 0 && last(index - 1) + 1 == tsn;
    boolean joinsAbove = index < count && first(index) - 1 == tsn;
    if (joinsBelow && joinsAbove) {
      ranges[2 * index - 1] = last(index);
      remove(index, 1);
    } else if (joinsBelow) {
      ranges[2 * index - 1] = tsn;
    } else if (joinsAbove) {
      ranges[2 * index] = tsn;
    } else {
      if (2 * count == ranges.length) {
        ranges = Arrays.copyOf(ranges, Math.max(8, 4 * count));
      }
      System.arraycopy(ranges, 2 * index, ranges, 2 * index + 2, 2 * (count++ - index));
      ranges[2 * index] = tsn;
      ranges[2 * index + 1] = tsn;
    }
  }

  /** Counts everything up to {@code tsn}, which is above the cumulative TSN, as received. */
  void advanceTo(long tsn) {
    cumulative = tsn;
    int passed = 0;
    while (passed < count && first(passed) <= cumulative + 1) {
      cumulative = Math.max(cumulative, last(passed++));
    }
    if (passed > 0) {
      remove(0, passed);
    }
  }

  void addDuplicate(int tsn) {
    if (duplicates.length == 0) {
      duplicates = new int[MAX_DUPLICATES];
    }
    if (duplicateCount < MAX_DUPLICATES) {
      duplicates[duplicateCount++] = tsn;
    }
  }

  /** Writes a SACK of at most {@code room} bytes, with the lowest gaps if not all fit. */
  void writeSack(PacketWriter out, int window, int room) {
    int entries = (room - Sack.FIXED_SIZE) / 4;
    int gaps = Math.min(count, entries);
    int repeats = Math.min(duplicateCount, entries - gaps);
    Sack.writeHeader(out, (int) cumulative, window, gaps, repeats);
    for (int i = 0; i < gaps; i++) {
      out.putShorts((int) (first(i) - cumulative), (int) (last(i) - cumulative));
    }
    for (int i = 0; i < repeats; i++) {
      out.putInt(duplicates[i]);
    }
    duplicateCount = 0;
  }

  /** How many ranges begin at or below {@code tsn}. */
  private int rangesFrom(long tsn) {
    int low = count > 0 && first(count - 1) <= tsn ? count : 0; // New data needs no search.
    int high = count;
    while (low < high) {
      int middle = (low + high) >>> 1;
      if (first(middle) <= tsn) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }

  private void remove(int index, int howMany) {
    count -= howMany;
    System.arraycopy(ranges, 2 * (index + howMany), ranges, 2 * index, 2 * (count - index));
  }

  private long first(int index) {
    return ranges[2 * index];
  }

  private long last(int index) {
    return ranges[2 * index + 1];
  }
}
