package io.leadline.netty.channel;

/**
 * Counts what has left an association and has yet to reach a pipeline, and pauses the association
 * while that is at a mark. So a pipeline that is slow, or does not read, closes the receive window.
 * Any thread may use it.
 */
final class Backlog {
  static final int DEFAULT_MARK = 512 * 1024;

  private final int mark;
  private final Runnable pause;
  private final Runnable resume;
  private long bytes;

  Backlog(int mark, Runnable pause, Runnable resume) {
    this.mark = mark;
    this.pause = pause;
    this.resume = resume;
  }

  /** A negative amount takes away. */
  synchronized void add(long amount) {
    boolean wasFull = bytes >= mark;
    bytes += amount;
    if (wasFull != (bytes >= mark)) {
      (wasFull ? resume : pause).run();
    }
  }
}
