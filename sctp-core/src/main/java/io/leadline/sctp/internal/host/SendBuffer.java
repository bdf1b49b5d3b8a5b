package io.leadline.sctp.internal.host;

import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.Connection;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Counts the bytes accepted but not yet sent, in the mailbox and the connection together. Any
 * thread adds; the loop subtracts once a turn.
 */
public final class SendBuffer implements Connection.Drain {
  private final SctpOptions options;
  private final AtomicLong bytes = new AtomicLong();
  private volatile boolean writableIsOwed;

  /** The loop's own. */
  private long dequeued;

  public SendBuffer(SctpOptions options) {
    this.options = options;
  }

  public long bytes() {
    return bytes.get();
  }

  boolean isBelowHighMark() {
    return bytes.get() < options.sendBufferHighMark();
  }

  /**
   * Counts a message before it is handed over, and returns {@link #isBelowHighMark}.
   *
   * @throws IllegalStateException at the limit
   */
  boolean add(int size) {
    long before;
    do {
      before = bytes.get();
      if (before >= options.sendBufferLimit()) {
        throw new IllegalStateException(
            "The send buffer is at its limit, with " + before + " bytes; wait for onWritable");
      }
    } while (!bytes.compareAndSet(before, before + size));
    if (before + size < options.sendBufferHighMark()) {
      return true;
    }
    writableIsOwed = true;
    return false;
  }

  @Override
  public void onDequeued(int stream, int size) {
    dequeued += size;
  }

  /** A drain that tells {@code other} too. */
  public Connection.Drain andThen(Connection.Drain other) {
    return (stream, size) -> {
      onDequeued(stream, size);
      other.onDequeued(stream, size);
    };
  }

  /** On the loop. Subtracts what has left, and returns whether {@code onWritable} is now due. */
  public boolean settle() {
    if (dequeued != 0) {
      bytes.addAndGet(-dequeued);
      dequeued = 0;
    }
    if (!writableIsOwed || bytes.get() > options.sendBufferLowMark()) {
      return false;
    }
    writableIsOwed = false;
    // A sender may have filled the buffer just before that, and its claim must not be wiped out.
    if (bytes.get() > options.sendBufferLowMark()) {
      writableIsOwed = true;
      return false;
    }
    return true;
  }
}
