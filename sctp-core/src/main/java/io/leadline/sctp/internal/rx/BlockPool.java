package io.leadline.sctp.internal.rx;

import org.jspecify.annotations.Nullable;

/** Recycles reassembly memory among the associations of one thread. */
public final class BlockPool {
  private static final int MIN_SHIFT = 6;
  private static final int MAX_SHIFT = 16;

  static final int MAX_BLOCK = 1 << MAX_SHIFT;

  /** Of each size, this many blocks or bytes may lie idle, whichever is more: 11 MiB in all. */
  private static final int IDLE_BLOCKS = 64;

  private static final int IDLE_BYTES = 512 * 1024;

  /** The part of those limits that applies. */
  private final double share;

  private final @Nullable ByteBlock[] free = new ByteBlock[MAX_SHIFT + 1];
  private final int[] idle = new int[MAX_SHIFT + 1];

  /** A piece of a message, in a chain. */
  static final class ByteBlock {
    final byte[] bytes;
    int used;
    @Nullable ByteBlock next;

    ByteBlock(int capacity) {
      bytes = new byte[capacity];
    }
  }

  public BlockPool(double share) {
    this.share = share;
  }

  /** Returns an empty block of less than twice {@code wanted} bytes, from 64 to 64 KiB. */
  ByteBlock take(int wanted) {
    int shift = 32 - Integer.numberOfLeadingZeros(wanted - 1);
    shift = Math.max(MIN_SHIFT, Math.min(MAX_SHIFT, shift));
    ByteBlock block = free[shift];
    if (block == null) {
      return new ByteBlock(1 << shift);
    }
    free[shift] = block.next;
    idle[shift]--;
    block.next = null;
    block.used = 0;
    return block;
  }

  /** Takes back a whole chain. */
  void give(ByteBlock head) {
    for (ByteBlock block = head; block != null; ) {
      ByteBlock next = block.next;
      int shift = Integer.numberOfTrailingZeros(block.bytes.length);
      if (idle[shift] < share * Math.max(IDLE_BLOCKS, IDLE_BYTES >> shift)) {
        block.next = free[shift];
        free[shift] = block;
        idle[shift]++;
      }
      block = next;
    }
  }
}
