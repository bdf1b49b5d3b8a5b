package io.leadline.netty.channel;

import static java.util.Objects.requireNonNull;

import io.leadline.netty.internal.Warnings;
import io.leadline.sctp.CloseReason;
import io.leadline.udp.internal.jdk.Backlog;
import io.leadline.udp.internal.jdk.Linger;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufHolder;
import io.netty.channel.Channel;
import io.netty.channel.ChannelOutboundBuffer;
import io.netty.util.ReferenceCounted;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * A channel of whole messages, with back-pressure both ways. The send buffer below it has the place
 * of a socket's: a write succeeds once that has a copy, and waits in Netty's buffer while it is
 * full.
 */
abstract class MessageChannel<T> extends BridgedChannel<T> {
  /** The memory that a waiting message takes besides its payload. */
  private static final int MESSAGE_OVERHEAD = 96;

  /** What became of a message that was to be sent. */
  enum Outcome {
    TAKEN,
    /** Taken, and {@link #onRoom} will say when there is room for the next. */
    TAKEN_LAST,
    /** Not taken. Either {@link #onRoom} or the end follows. */
    REFUSED
  }

  /** The undelivered messages of which the pipeline has not heard. */
  private final AtomicInteger unreported = new AtomicInteger();

  private volatile @Nullable Backlog backlog;
  private long readInBatch;

  /** The bytes of waiting writes that the backlog counts. It errs on the low side. */
  private final AtomicLong unsent = new AtomicLong();

  MessageChannel(@Nullable Channel parent) {
    super(parent);
  }

  abstract int sizeOf(T message);

  abstract Object toPipeline(T message);

  /**
   * Sends a copy of what {@code filterOutboundMessage} has passed.
   *
   * @throws IllegalArgumentException if this message cannot be sent, though others can
   */
  abstract Outcome send(Object written);

  /** Before the first message. */
  final void countIn(Backlog shared) {
    backlog = shared;
  }

  /** On Leadline's loop. The message must not be in a lent buffer. */
  final void receive(T message) {
    requireNonNull(backlog).change(memoryOf(message));
    offer(message);
  }

  /** Any thread. The send buffer has room again. */
  final void onRoom() {
    post(() -> pressure.unblock(((BridgedChannel<?>.PassiveUnsafe) unsafe())::writeFlushed));
  }

  /** Any thread. A written message was not delivered. */
  final void onUndelivered(Object event) {
    unreported.incrementAndGet();
    post(
        () -> {
          unreported.decrementAndGet();
          pipeline().fireUserEventTriggered(event);
        });
  }

  /** The channel has closed, and what lies below it goes on delivering until {@code closed}. */
  final void linger(CompletableFuture<?> closed) {
    uncount(Long.MAX_VALUE);
    Linger.until(
        closed.thenAccept(
            end -> {
              if (unreported.get() > 0) {
                String lost = " closed, and " + unreported + " of its writes were not acknowledged";
                String why = end instanceof CloseReason reason ? ": " + reason.message() : "";
                Warnings.log(this, this + lost + why, null);
              }
            }));
  }

  /**
   * Counts a write that has to wait, and returns it. A buffer that others hold too, as in a
   * broadcast, is the program's own.
   */
  final Object counted(ReferenceCounted written) {
    if (pressure.isBlocked() && written.refCnt() == 1) {
      long memory = (long) contentOf(written).readableBytes() + MESSAGE_OVERHEAD;
      unsent.addAndGet(memory);
      requireNonNull(backlog).changeUnsent(memory);
    }
    return written;
  }

  static ByteBuf contentOf(Object written) {
    return written instanceof ByteBufHolder holder ? holder.content() : (ByteBuf) written;
  }

  private void uncount(long most) {
    if (unsent.get() > 0) {
      long before = unsent.getAndUpdate(bytes -> Math.max(0, bytes - most));
      requireNonNull(backlog).changeUnsent(-Math.min(before, most));
    }
  }

  final ByteBuf copyOf(byte[] payload) {
    return alloc().ioBuffer(payload.length).writeBytes(payload);
  }

  @Override
  final Object unwrap(T message) {
    readInBatch += memoryOf(message);
    return toPipeline(message);
  }

  @Override
  final void afterReads() {
    if (readInBatch > 0) {
      requireNonNull(backlog).change(-readInBatch);
      readInBatch = 0;
    }
  }

  @Override
  final void discard(T message) {
    requireNonNull(backlog).change(-memoryOf(message));
  }

  @Override
  protected final void doWrite(ChannelOutboundBuffer buffer) {
    // A promise's listener may close the channel.
    while (!pressure.isBlocked() && isOpen() && buffer.current() != null) {
      writeFirst(buffer);
    }
    if (!pressure.isBlocked()) {
      uncount(Long.MAX_VALUE);
    }
  }

  private void writeFirst(ChannelOutboundBuffer buffer) {
    Outcome outcome;
    long memory;
    try {
      memory = (long) contentOf(buffer.current()).readableBytes() + MESSAGE_OVERHEAD;
      outcome = send(buffer.current());
    } catch (IllegalArgumentException e) {
      buffer.remove(e);
      return;
    } catch (Throwable e) {
      // Later messages must not pass the lost one. Netty itself would close only the output.
      buffer.remove(e);
      closeNow();
      return;
    }
    if (outcome != Outcome.TAKEN) {
      pressure.block();
      wake(); // The end may be waiting for a read.
    }
    if (outcome != Outcome.REFUSED) {
      uncount(memory);
      buffer.remove();
    }
  }

  private long memoryOf(T message) {
    return (long) sizeOf(message) + MESSAGE_OVERHEAD;
  }
}
