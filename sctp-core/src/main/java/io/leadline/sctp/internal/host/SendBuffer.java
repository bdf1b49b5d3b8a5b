package io.leadline.sctp.internal.host;

import io.leadline.sctp.Message;
import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.association.Connection;
import io.leadline.sctp.internal.tx.DataSender;
import io.netty.buffer.ByteBuf;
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

  /** To note that a smaller payload is shared would cost about what that saves. */
  private static final int LEAST_SHARED = 256;

  private final SctpOptions options;
  private volatile int lowMark;
  private volatile int highMark;
  private volatile long memoryMark;
  private final AtomicLong counts = new AtomicLong();
  private volatile boolean writableIsOwed;
  private volatile long allowance = Long.MAX_VALUE;
  private @Nullable MemoryAccount account;

  /** The memory of the unsent messages that were added while it was full. */
  private final AtomicLong forced = new AtomicLong();

  /** The part of the counts that has reached the connection. On the loop only. */
  private long queued;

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
  public void chargeTo(MemoryAccount newAccount) {
    account = newAccount;
    allowance = newAccount.allowance();
  }

  public long bytes() {
    return bytesOf(counts.get());
  }

  /** See {@link MemoryAccount#allowance}; as it was a moment ago. */
  public long allowance() {
    return allowance;
  }

  /** The memory that a sender has taken after it was told to wait. */
  long overrun() {
    return Math.max(forced.get(), memoryOf(counts.get()) - Math.max(memoryMark, allowance));
  }

  /** On the loop, after {@link #settle}. The memory of the messages that are in the mailbox. */
  long posted() {
    return memoryOf(counts.get()) - memoryOf(queued);
  }

  /** Whether a protocol with marks of its own, one for each stream, should stop all streams. */
  public boolean isCrowded() {
    return memoryOf(counts.get()) >= Math.min(options.sendBufferLimit(), allowance) / 2;
  }

  /** Whether it holds all that the limit and the memory allowance permit. */
  public boolean isFull() {
    return memoryOf(counts.get()) >= Math.min(options.sendBufferLimit(), allowance);
  }

  /** Whether it must take no more, even from a sender that does not wait. */
  public boolean isAtLimit() {
    return bytes() >= options.sendBufferLimit()
        || (account != null && forced.get() > 0 && isFull() && account.isBudgetExhausted());
  }

  /** Throws {@link IllegalStateException} if it {@link #isAtLimit}. */
  public void checkRoom() {
    if (isAtLimit()) {
      throw new IllegalStateException(
          "The send buffer is at its limit, with " + bytes() + " bytes; wait for onWritable");
    }
  }

  boolean isBelowHighMark() {
    return isBelowHighMark(counts.get());
  }

  /** Counts a message before it is handed over, and returns {@link #isBelowHighMark}. */
  boolean add(Message message) {
    long before = counts.getAndAdd(count(message.size(), true));
    long after = before + count(message.size(), true);
    if (account != null) {
      charge(account, message, memoryOf(before), memoryOf(after));
    }
    if (isBelowHighMark(after)) {
      return true;
    }
    writableIsOwed = true;
    return false;
  }

  /** One callback may fill the buffers of many associations before any of them has a turn. */
  private void charge(MemoryAccount charged, Message message, long before, long after) {
    long steps = (after >> STEP_BITS) - (before >> STEP_BITS);
    if (steps > 0) {
      allowance = charged.allowance();
    }
    boolean isForced = before >= allowance;
    if (isForced) {
      forced.addAndGet(after - before);
    }
    // Within the allowance, a payload that counts twice aborts nobody, so it is not looked up.
    if (after > allowance / 2 && message.size() >= LEAST_SHARED) {
      charged.hold(payloadOf(message), message.size());
    }
    if (steps > 0) {
      charged.add(steps << STEP_BITS, isForced);
    }
  }

  /** On the loop. A message has come out of the mailbox. */
  void onTaken(Message message) {
    queued += count(message.size(), true);
  }

  /** On the loop. A message from the mailbox will not reach the connection. */
  void discard(Message message) {
    onTaken(message);
    dequeued += count(message.size(), true);
    onSettled(message);
  }

  @Override
  public void onSettled(Message message) {
    if (account != null && account.holdsPayloads()) {
      account.release(payloadOf(message));
    }
  }

  @Override
  public void onDequeued(int size, boolean endsMessage) {
    dequeued += count(size, endsMessage);
  }

  /** On the loop. Subtracts what has left, and returns whether {@code onWritable} is now due. */
  public boolean settle() {
    if (dequeued != 0) {
      long left = memoryOf(counts.addAndGet(-dequeued));
      queued -= dequeued;
      dequeued = 0;
      if (forced.get() > left) {
        forced.accumulateAndGet(left, Math::min);
      }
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

  private boolean isBelowHighMark(long count) {
    return bytesOf(count) < highMark && memoryOf(count) < highMemoryMark();
  }

  private boolean isAtLowMark() {
    long count = counts.get();
    return bytesOf(count) <= lowMark && memoryOf(count) <= highMemoryMark() / 2;
  }

  private long highMemoryMark() {
    return Math.min(memoryMark, allowance / 2);
  }

  private static Object payloadOf(Message message) {
    ByteBuf buffer = message.byteBuf();
    return buffer == null ? message.bytes() : buffer;
  }

  /** Some bytes, and one message if they end it, in a form that can be summed. */
  public static long count(long bytes, boolean endsMessage) {
    return endsMessage ? ONE_MESSAGE + bytes : bytes;
  }

  public static long bytesOf(long count) {
    return count & (ONE_MESSAGE - 1);
  }

  public static long memoryOf(long count) {
    return bytesOf(count) + (count >>> BYTE_BITS) * DataSender.MESSAGE_OVERHEAD;
  }
}
