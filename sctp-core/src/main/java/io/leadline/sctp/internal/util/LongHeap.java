package io.leadline.sctp.internal.util;

import java.util.Arrays;

/** A min-heap of longs. */
public final class LongHeap {
  private long[] values = new long[0];
  private int size;

  public boolean isEmpty() {
    return size == 0;
  }

  public long peek() {
    return values[0];
  }

  public void add(long value) {
    if (size == values.length) {
      values = Arrays.copyOf(values, Math.max(8, 2 * size));
    }
    int at = size++;
    while (at > 0 && values[(at - 1) / 2] > value) {
      values[at] = values[(at - 1) / 2];
      at = (at - 1) / 2;
    }
    values[at] = value;
  }

  public void pop() {
    long last = values[--size];
    int at = 0;
    for (int child = 1; child < size; child = 2 * at + 1) {
      int least = child + 1 < size && values[child + 1] < values[child] ? child + 1 : child;
      if (values[least] >= last) {
        break;
      }
      values[at] = values[least];
      at = least;
    }
    values[at] = last;
  }

  /** Empties the heap and gives back its memory. */
  public void clear() {
    values = new long[0];
    size = 0;
  }
}
