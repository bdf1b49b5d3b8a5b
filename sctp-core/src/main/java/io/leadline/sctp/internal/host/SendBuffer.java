package io.leadline.sctp.internal.host;

import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.association.Connection;
import io.leadline.sctp.internal.tx.DataSender;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * Counts the messages accepted but not yet sent, in the mailbox and the connection together. Any
 * thread adds; the loop subtracts once a turn. It is full when their payloads reach the high mark,
 * or sooner if they take too much memory: because they are tiny, or because memory is short.
 */
public final class SendBuffer implements Connection.Drain {
  /**
   * One long holds the bytes in this many low bits and the messages above, so both change at once.
   */
  private static final int BYTE_BITS = 33;

  private static final long ONE_MESSAGE = 1L << BYTE_BITS;

  /** However low the high mark, this many messages fit below it. */
  private static final int LEAST_MESSAGES = 1024;

  /** Between turns, the budget hears of new messages in steps of 2 to this power bytes. */
  private static final int STEP_BITS = 12;

  private final SctpOptions options;
  private volatile int lowMark;
  private volatile int highMark;
  private volatile long memoryMark;
  private final AtomicLong counts = new AtomicLong();
  private volatile boolean writableIsOwed;
  private volatile long allowance = Long.MAX_VALUE;
  private MemoryBudget.@Nullable Account account;

  /** What has left since the last {@link #settle}, packed as the counts are. On the loop only. */
  private long dequeued;

  public SendBuffer(SctpOptions options) {
    this.options = options;
    setMarks(options.sendBufferLowMark(), options.sendBufferHighMark());
  }

  synchronized void setMarks(int low, int high) {
    lowMark = low;
    highMark = high;
    memoryMark = (long) high + Math.max(high, LEAST_MESSAGES * DataSender.MESSAGE_OVERHEAD);
    if (!isBelowHighMark()) {
      writableIsOwed = true;
    }
  }

  /** Before the first message. */
  public void chargeTo(MemoryBudget.Account newAccount) {
    account = newAccount;
    allowance = newAccount.allowance();
  }

  public long bytes() {
    return bytesOf(counts.get());
  }

  /** See {@link MemoryBudget.Account#allowance}; as it was a moment ago. */
  public long allowance() {
    return allowance;
  }

  /** The memory that a sender has taken after it was told to wait. */
  public long overrun() {
    return Math.max(0, memoryOf(counts.get()) - Math.max(memoryMark, allowance));
  }

  /** Whether a protocol with marks of its own, one for each stream, should stop all streams. */
  boolean isCrowded() {
    return memoryOf(counts.get()) >= Math.min(options.sendBufferLimit(), allowance) / 2;
  }

  /** Whether it holds all that the limit and the memory allowance permit. */
  boolean isFull() {
    return memoryOf(counts.get()) >= Math.min(options.sendBufferLimit(), allowance);
  }

  boolean isBelowHighMark() {
    return isBelowHighMark(counts.get());
  }

  /**
   * Counts a message before it is handed over, and returns {@link #isBelowHighMark}.
   *
   * @throws IllegalStateException at the limit
   */
  boolean add(int size) {
    long before;
    long after;
    do {
      before = counts.get();
      if (bytesOf(before) >= options.sendBufferLimit()) {
        throw new IllegalStateException(
            "The send buffer is at its limit, with "
                + bytesOf(before)
                + " bytes; wait for onWritable");
      }
      after = before + ONE_MESSAGE + size;
    } while (!counts.compareAndSet(before, after));
    long steps = (memoryOf(after) >> STEP_BITS) - (memoryOf(before) >> STEP_BITS);
    if (steps > 0 && account != null) {
      // One callback may fill the buffers of many associations before any of them has a turn.
      account.add(steps << STEP_BITS);
      allowance = account.allowance();
    }
    if (isBelowHighMark(after)) {
      return true;
    }
    writableIsOwed = true;
    return false;
  }

  @Override
  public void onDequeued(int stream, int size, boolean endsMessage) {
    dequeued += endsMessage ? ONE_MESSAGE + size : size;
  }

  /** A drain that tells {@code other} too. */
  public Connection.Drain andThen(Connection.Drain other) {
    return (stream, size, endsMessage) -> {
      onDequeued(stream, size, endsMessage);
      other.onDequeued(stream, size, endsMessage);
    };
  }

  /** On the loop. Subtracts what has left, and returns whether {@code onWritable} is now due. */
  public boolean settle() {
    if (dequeued != 0) {
      counts.addAndGet(-dequeued);
      dequeued = 0;
    }
    if (account != null) {
      allowance = account.allowance();
      // A smaller allowance lowers the mark, so isWritable can turn false without any send.
      if (!writableIsOwed && !isBelowHighMark()) {
        writableIsOwed = true;
      }
    }
    if (!writableIsOwed || !isAtLowMark()) {
      return false;
    }
    writableIsOwed = false;
    // A sender may have filled the buffer just before that, and is then still owed the event.
    if (!isAtLowMark()) {
      writableIsOwed = true;
      return false;
    }
    return true;
  }

  private boolean isBelowHighMark(long state) {
    return bytesOf(state) < highMark && memoryOf(state) < highMemoryMark();
  }

  private boolean isAtLowMark() {
    long state = counts.get();
    return bytesOf(state) <= lowMark && memoryOf(state) <= highMemoryMark() / 2;
  }

  private long highMemoryMark() {
    return Math.min(memoryMark, allowance / 2);
  }

  private static long bytesOf(long state) {
    return state & (ONE_MESSAGE - 1);
  }

  private static long memoryOf(long state) {
    return bytesOf(state) + (state >>> BYTE_BITS) * DataSender.MESSAGE_OVERHEAD;
  }
}
