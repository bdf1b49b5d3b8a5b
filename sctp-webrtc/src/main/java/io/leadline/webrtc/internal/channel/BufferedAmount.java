package io.leadline.webrtc.internal.channel;

import io.leadline.sctp.SctpOptions;

/**
 * Counts a channel's unsent bytes, and says when its low-mark event is due. Under the session's
 * lock.
 */
final class BufferedAmount {
  private volatile long bytes;

  /** Bytes of DCEP, which are ahead of the user's on the stream. */
  private long dcepBytes;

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

  /**
   * Whether the channel has no room, in which case the low-mark event is owed. An empty channel
   * always has room, so that others in a crowded session cannot starve it.
   */
  boolean refuses(boolean sessionIsCrowded) {
    if (bytes == 0 || (bytes < high && !sessionIsCrowded)) {
      return false;
    }
    crowded |= sessionIsCrowded;
    eventIsOwed = true;
    return true;
  }

  void addDcep(long size) {
    dcepBytes += size;
  }

  void subtract(long size) {
    long ofDcep = Math.min(size, dcepBytes);
    dcepBytes -= ofDcep;
    long total = bytes - (size - ofDcep);
    bytes = total;
  }

  /** Whether the low-mark event is due. It is true once each time that mark is reached. */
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
    long left = bytes + dcepBytes;
    bytes = 0;
    dcepBytes = 0;
    return left;
  }
}
