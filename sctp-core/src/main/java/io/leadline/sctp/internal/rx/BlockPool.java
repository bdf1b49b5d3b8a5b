package io.leadline.sctp.internal.rx;

import org.jspecify.annotations.Nullable;

/** Recycles reassembly memory among the associations of one thread. */
public final class BlockPool {
  private static final int MIN_SHIFT = 6;
  private static final int MAX_SHIFT = 16;

  /** The most that lies idle in the pool. */
  private static final int MAX_POOLED_BYTES = 4 << 20;

  private final @Nullable Block[] free = new Block[MAX_SHIFT + 1];
  private int pooledBytes;

  /** A piece of a message, in a chain. */
  static final class Block {
    final byte[] bytes;
    int used;
    @Nullable Block next;

    Block(int capacity) {
      bytes = new byte[capacity];
    }
  }

  /** Returns an empty block of less than twice {@code wanted} bytes, from 64 to 64 KiB. */
  Block take(int wanted) {
    int shift = 32 - Integer.numberOfLeadingZeros(wanted - 1);
    shift = Math.max(MIN_SHIFT, Math.min(MAX_SHIFT, shift));
    Block block = free[shift];
    if (block == null) {
      return new Block(1 << shift);
    }
    free[shift] = block.next;
    pooledBytes -= block.bytes.length;
    block.next = null;
    block.used = 0;
    return block;
  }

  /** Takes back a whole chain. */
  void give(Block head) {
    for (Block block = head; block != null && pooledBytes < MAX_POOLED_BYTES; ) {
      Block next = block.next;
      int shift = Integer.numberOfTrailingZeros(block.bytes.length);
      block.next = free[shift];
      free[shift] = block;
      pooledBytes += block.bytes.length;
      block = next;
    }
  }
}
