package io.leadline.cli;

import java.io.InputStream;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicLong;

/** A long input that shows how much of it has been read. */
final class Zeros extends InputStream {
  private final long length;
  private final AtomicLong position = new AtomicLong();

  Zeros(long length) {
    this.length = length;
  }

  /** Waits until reading has begun and then stopped, and returns how far it came. */
  long awaitStandstill() {
    Run.await(() -> position.get() > 0);
    long before;
    do {
      before = position.get();
      Run.pause(500);
    } while (position.get() > before);
    return before;
  }

  @Override
  public int read() {
    return read(new byte[1], 0, 1) < 0 ? -1 : 0;
  }

  @Override
  public int read(byte[] buffer, int offset, int wanted) {
    int count = (int) Math.min(wanted, length - position.get());
    Arrays.fill(buffer, offset, offset + count, (byte) 0);
    position.addAndGet(count);
    return count == 0 ? -1 : count;
  }
}
