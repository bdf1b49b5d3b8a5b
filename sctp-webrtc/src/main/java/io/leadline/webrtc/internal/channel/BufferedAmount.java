package io.leadline.webrtc.internal.channel;

import io.leadline.sctp.SctpOptions;

/** One channel's unsent bytes, and when their fall is worth an event. Under the session's lock. */
final class BufferedAmount {
  private volatile long bytes;

  /** Bytes of DCEP, which are ahead of the user's on the stream. */
  private long foreign;

  private int low;
  private int high;
  private boolean eventIsOwed;

  /** While the session's buffer is crowded, only an empty channel is asked for more. */
  private boolean crowded;

  /** Any thread. */
  long get() {
    return bytes;
  }

  void setMarks(int newLow, int newHigh) {
    low = newLow;
    high = newHigh;
    eventIsOwed |= bytes > low;
  }

  void setDefaultMarks(SctpOptions options) {
    if (high == 0) {
      setMarks(options.sendBufferLowMark(), options.sendBufferHighMark());
    }
  }

  /** Counts a user message, and returns whether more are welcome. */
  boolean add(int size, boolean sessionIsCrowded) {
    long total = bytes + size;
    bytes = total;
    crowded |= sessionIsCrowded;
    eventIsOwed |= total > low || sessionIsCrowded;
    return total < high && !sessionIsCrowded;
  }

  void addForeign(long size) {
    foreign += size;
  }

  void subtract(long size) {
    long notOurs = Math.min(size, foreign);
    foreign -= notOurs;
    long total = bytes - (size - notOurs);
    bytes = total;
  }

  /** Whether the low-mark event is due. It is true once for each fall. */
  boolean takeEvent() {
    if (!eventIsOwed || bytes > (crowded ? 0 : low)) {
      return false;
    }
    eventIsOwed = false;
    crowded = false;
    return true;
  }

  /** Forgets what the stream still holds, and returns how much that is. */
  long clear() {
    long left = bytes + foreign;
    bytes = 0;
    foreign = 0;
    return left;
  }
}
