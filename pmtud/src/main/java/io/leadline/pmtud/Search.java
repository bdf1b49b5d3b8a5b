package io.leadline.pmtud;

import java.util.TreeSet;

/**
 * Chooses sizes to probe (RFC 8899, section 5.3.2): a hint, Ethernet's size, the ceiling, then
 * bisection below the smallest size in doubt. A doubt only steers; a {@link Trial} rules a size
 * out.
 */
final class Search {
  /** MTUs of common links and tunnels (PPPoE, GRE, VXLAN, WireGuard, clouds), likeliest first. */
  private static final int[] COMMON_MTUS = {
    1400, 1420, 1280, 1492, 1450, 1480, 1460, 1476, 1440, 1380, 1360, 9000, 8950, 8896, 4470, 4352
  };

  private final Encapsulation below;
  private final int step;
  private final TreeSet<Integer> doubts = new TreeSet<>();
  private int hint;

  Search(Encapsulation below) {
    this.below = below;
    this.step = below.alignment();
  }

  /** Steers below {@code size}, until a probe at least as large is answered. */
  void doubt(int size) {
    doubts.add(size);
  }

  /** Tries {@code size} next and, if it works, expects nothing larger to. */
  void suggest(int size) {
    hint = size;
    doubt(size + step);
  }

  /** Whether a size above the one suggested has since been confirmed. */
  boolean hasOutgrownHint(int confirmed) {
    return hint != 0 && confirmed > hint;
  }

  /** The size to probe above {@code confirmed}, or 0 if the very next one is in doubt. */
  int next(int confirmed, int max) {
    Integer doubt = doubts.higher(confirmed);
    int limit = doubt == null ? max + step : Math.min(doubt, max + step);
    if (confirmed + step >= limit) {
      return 0;
    }
    if (confirmed < hint && hint < limit) {
      return hint;
    }
    int ethernet = below.packetSize(Sizes.ETHERNET);
    if (confirmed < ethernet && ethernet < limit) {
      return ethernet;
    }
    return limit > max ? max : pivot(confirmed, limit);
  }

  /** Splits at a common size where that cannot cost a probe more than splitting in the middle. */
  private int pivot(int confirmed, int limit) {
    int outcomes = (limit - confirmed) / step;
    int widestHalf = Integer.highestOneBit(outcomes - 1) * step;
    for (int mtu : COMMON_MTUS) {
      int size = below.packetSize(mtu);
      if (confirmed < size
          && size < limit
          && size - confirmed <= widestHalf
          && limit - size <= widestHalf) {
        return size;
      }
    }
    return confirmed + outcomes / 2 * step;
  }
}
