package io.leadline.jdk.internal;

import static java.nio.channels.SelectionKey.OP_READ;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.channels.AsynchronousCloseException;
import java.nio.channels.ClosedByInterruptException;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.SelectableChannel;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.IntSupplier;
import org.jspecify.annotations.Nullable;

/**
 * What a kernel keeps for any SCTP socket, and where the program's threads meet the event loop. Its
 * lock guards the state of the channel and of its associations. The loop takes that lock, so no one
 * who holds it may wait for the loop, as the methods of {@link Binding} do.
 */
final class Socket {
  final ReentrantLock lock;
  final Binding binding;
  final Options options;
  final Inbox inbox = new Inbox(this);

  /** The associations that have not ended, with those that are still opening. */
  final Set<Link> links = new HashSet<>();

  private final Condition readable;
  private final Condition writable;
  private final SelectableChannel channel;
  private final IntSupplier readiness;
  private volatile int readyOps;
  private volatile @Nullable Signal signal;
  private boolean signalClosed;

  /** It asks {@code readiness}, with the lock held, for the operations that would not block. */
  Socket(SelectableChannel channel, IntSupplier readiness, ReentrantLock lock, Binding binding) {
    this.channel = channel;
    this.readiness = readiness;
    this.lock = lock;
    this.binding = binding;
    options = binding.options;
    readable = lock.newCondition();
    writable = lock.newCondition();
  }

  /** What runs with a lock held. */
  interface Step<T extends @Nullable Object> {
    T run() throws IOException;
  }

  /** Runs a step of an open channel with the lock held, and shows what it changed. */
  <T extends @Nullable Object> T locked(Step<T> step) throws IOException {
    lock.lock();
    try {
      checkOpen();
      return step.run();
    } finally {
      unlock();
    }
  }

  /** Makes a change with the lock held, whether the channel is open or not. */
  void change(Runnable change) {
    lock.lock();
    try {
      change.run();
    } finally {
      unlock();
    }
  }

  /** Wakes the threads and selectors that can now go on, and unlocks. */
  void unlock() {
    try {
      publish();
    } finally {
      lock.unlock();
    }
  }

  void publish() {
    int now = readiness.getAsInt();
    if (now == readyOps) {
      return;
    }
    if ((Signal.levelsOf(now & ~readyOps) & OP_READ) != 0) {
      readable.signalAll();
    }
    readyOps = now;
    if (signal != null && !signalClosed) {
      signal.show(now);
    }
  }

  /** The writers of a channel may wait for different associations, so each must look. */
  void wakeWriters() {
    writable.signalAll();
  }

  int readyOps() {
    return readyOps;
  }

  boolean isOpen() {
    return channel.isOpen();
  }

  void checkOpen() throws ClosedChannelException {
    if (!channel.isOpen()) {
      throw new ClosedChannelException();
    }
  }

  /** Begins an operation that may block. Returns whether it may. Not with the lock held. */
  boolean begin() throws IOException {
    checkOpen();
    boolean blocking = channel.isBlocking();
    if (blocking && Thread.currentThread().isInterrupted()) {
      channel.close();
      throw new ClosedByInterruptException();
    }
    return blocking;
  }

  /** Waits for a change that may concern an operation. The lock must be held once. */
  @SuppressWarnings("WaitNotInLoop") // The callers loop.
  void await(int op) throws IOException {
    publish();
    try {
      checkNotClosedMeanwhile();
      (Signal.levelsOf(op) == OP_READ ? readable : writable).await();
      checkNotClosedMeanwhile();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      lock.unlock();
      try {
        channel.close();
      } finally {
        lock.lock();
      }
      throw new ClosedByInterruptException();
    }
  }

  private void checkNotClosedMeanwhile() throws AsynchronousCloseException {
    if (!channel.isOpen()) {
      throw new AsynchronousCloseException();
    }
  }

  /** Only a channel that may meet a selector needs descriptors. */
  void openSignal() throws IOException {
    locked(
        () -> {
          if (signal == null) {
            Signal opened = Signal.open();
            opened.show(readyOps);
            signal = opened;
          }
          return this;
        });
  }

  Signal signal() {
    return requireNonNull(signal);
  }

  void closeSignal() throws IOException {
    change(() -> signalClosed = true);
    if (signal != null) {
      signal.close();
    }
  }

  /** Ends the associations as SO_LINGER says, and frees the port. */
  void close() throws IOException {
    int linger = options.linger();
    List<CompletableFuture<?>> ends = new ArrayList<>();
    change(
        () -> {
          List.copyOf(links).forEach(link -> ends.add(link.close(linger == 0)));
          inbox.clear();
          readable.signalAll();
          writable.signalAll();
        });
    CompletableFuture<?> all = CompletableFuture.allOf(ends.toArray(CompletableFuture<?>[]::new));
    binding.close(all);
    if (!channel.isRegistered()) {
      closeSignal();
    }
    try {
      if (linger > 0 && channel.isBlocking()) {
        all.get(linger, TimeUnit.SECONDS);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } catch (ExecutionException | TimeoutException goesOn) {
      // The shutdown continues without the program.
    }
  }
}
