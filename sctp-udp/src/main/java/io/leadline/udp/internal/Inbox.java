package io.leadline.udp.internal;

import io.leadline.sctp.CloseReason;
import io.leadline.sctp.Payload;
import io.leadline.sctp.SctpException;
import io.leadline.sctp.internal.util.GuardedFuture;
import io.leadline.sctp.internal.util.UnreadBudget;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Where threads wait for what a loop has for them: the messages of an association or a channel,
 * room to send, and the end. It waits on no monitor, so a virtual thread does not pin its carrier.
 *
 * @param <M> the kind of message
 */
public final class Inbox<M extends Payload> {
  /** A try at sending, which returns whether a wait for room is over. */
  public interface Attempt {
    boolean succeeds() throws IOException;
  }

  private final ReentrantLock lock = new ReentrantLock();
  private final Condition readable = lock.newCondition();
  private final Condition writable = lock.newCondition();
  private final ArrayDeque<M> queue = new ArrayDeque<>();
  private final Supplier<UnreadBudget> budget;
  private volatile @Nullable CloseReason reason;
  private boolean discards;

  /** The budget, which bounds the queue, is asked for once a message has come. */
  public Inbox(Supplier<UnreadBudget> budget) {
    this.budget = budget;
  }

  public void add(M message) {
    lock.lock();
    try {
      if (!discards) {
        queue.add(message);
        budget.get().add(message.size());
        readable.signal();
      }
    } finally {
      lock.unlock();
    }
  }

  /** Messages that came before the end are first. Then it returns null if that was graceful. */
  public @Nullable M take(long nanos) throws IOException {
    GuardedFuture.checkMayBlock("receive");
    lock.lock();
    try {
      long left = nanos;
      while (queue.isEmpty()) {
        CloseReason end = reason;
        if (end == null) {
          left = Waits.await(readable, left, "receive");
        } else if (end.isGraceful()) {
          return null;
        } else {
          throw new SctpException(end);
        }
      }
      budget.get().remove(queue.element().size());
      return queue.remove();
    } finally {
      lock.unlock();
    }
  }

  /** Drops what is unread and all that follows. Returns false if it did so already. */
  public boolean discard() {
    lock.lock();
    try {
      boolean isFirst = !discards;
      discards = true;
      queue.forEach(message -> budget.get().remove(message.size()));
      queue.clear();
      return isFirst;
    } finally {
      lock.unlock();
    }
  }

  /** Repeats the attempt after each {@link #wakeWriters}. It throws if the end comes first. */
  public void awaitRoom(Attempt attempt) throws IOException {
    lock.lock();
    try {
      CloseReason end;
      while ((end = reason) == null) {
        if (attempt.succeeds()) {
          return;
        }
        Waits.await(writable, Waits.FOREVER, "send");
      }
      throw new SctpException(end);
    } finally {
      lock.unlock();
    }
  }

  public void wakeWriters() {
    lock.lock();
    try {
      writable.signalAll();
    } finally {
      lock.unlock();
    }
  }

  public void end(CloseReason why) {
    lock.lock();
    try {
      reason = why;
      readable.signalAll();
      writable.signalAll();
    } finally {
      lock.unlock();
    }
  }

  public boolean hasEnded() {
    return reason != null;
  }
}
