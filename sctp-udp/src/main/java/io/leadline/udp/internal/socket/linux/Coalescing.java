package io.leadline.udp.internal.socket.linux;

/**
 * Lets a fast stream collect before it is read, as a network card's interrupt coalescing does. A
 * raw socket has no GRO, so a receiver that keeps up would otherwise wake, and send a SACK, for
 * every few packets.
 */
final class Coalescing {
  static final long PAUSE_NANOS = 100_000;
  static final long WINDOW_NANOS = 2_000_000;

  /** A stream is fast from so much in a window, which is about 500 Mbit/s. */
  static final int FAST_BYTES = 128 * 1024;

  private long windowStart;
  private long bytesInWindow;
  private boolean fast;
  private long pausedUntil;

  Coalescing(long now) {
    windowStart = now;
    pausedUntil = now;
  }

  /** Takes the outcome of a poll. {@code emptied} is false if more is waiting. */
  void onRead(int bytes, boolean emptied, long now) {
    bytesInWindow += bytes;
    long elapsed = now - windowStart;
    if (elapsed >= WINDOW_NANOS) {
      fast = bytesInWindow * WINDOW_NANOS / elapsed >= FAST_BYTES;
      windowStart = now;
      bytesInWindow = 0;
    }
    pausedUntil = fast && emptied ? now + PAUSE_NANOS : now;
  }

  /** How much longer the socket is to be left unread, or 0. */
  long pauseLeft(long now) {
    return Math.max(0, pausedUntil - now);
  }
}
