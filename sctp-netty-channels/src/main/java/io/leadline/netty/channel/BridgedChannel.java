package io.leadline.netty.channel;

import io.leadline.netty.internal.BackPressure;
import io.leadline.udp.internal.jdk.Linger;
import io.netty.channel.AbstractChannel;
import io.netty.channel.Channel;
import io.netty.channel.ChannelMetadata;
import io.netty.channel.ChannelPromise;
import io.netty.channel.DefaultChannelConfig;
import io.netty.channel.EventLoop;
import io.netty.channel.MaxMessagesRecvByteBufAllocator;
import io.netty.util.concurrent.SingleThreadEventExecutor;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.nio.channels.UnresolvedAddressException;
import java.nio.channels.UnsupportedAddressTypeException;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * A channel whose input arrives on one of Leadline's event loops. It carries that input over to the
 * channel's own loop, which may be of any kind, and reads it by Netty's rules.
 *
 * @param <T> what arrives: a message, or a child channel
 */
abstract class BridgedChannel<T> extends AbstractChannel {
  private static final int MESSAGES_PER_READ = 64;
  private static final ChannelMetadata METADATA = new ChannelMetadata(false, MESSAGES_PER_READ);

  final BackPressure pressure = new BackPressure(this);

  /** Each subclass bounds it. */
  private final Queue<T> input = new ConcurrentLinkedQueue<>();

  /** They do not wait for a read, so none stays here for longer than the loop is busy. */
  private final Queue<Runnable> events = new ConcurrentLinkedQueue<>();

  private final AtomicBoolean scheduled = new AtomicBoolean();
  private final Runnable turn = this::takeTurn;

  /** A loop that shuts down closes only the channels of its selector by itself. */
  private final Runnable shutdownHook = this::closeNow;

  private volatile @Nullable EventLoop loop;
  private volatile @Nullable Runnable lastEvent;
  private volatile boolean open = true;
  private volatile boolean dropsUnread;
  private boolean inTurn;

  BridgedChannel(@Nullable Channel parent) {
    super(parent);
  }

  /** On the channel's loop. Returns what the pipeline is to read. */
  abstract Object unwrap(T item);

  /** Any thread. Disposes of what the channel has closed without reading. */
  abstract void discard(T item);

  /** Once. Gives up whatever lies below the channel. */
  abstract void closeTransport();

  /** Begins what the channel's close must wait for, if anything. */
  @Nullable CompletableFuture<?> closeFirst() {
    return null;
  }

  /** On the channel's loop, after each batch of reads. */
  void afterReads() {}

  /** Any thread. */
  final void offer(T item) {
    input.add(item);
    if (open) {
      wake();
    } else {
      discardInput();
    }
  }

  /**
   * Any thread. Runs {@code event} on the channel's loop, unless the channel has closed by then.
   */
  final void post(Runnable event) {
    if (open) {
      events.add(event);
      wake();
    }
  }

  /**
   * Any thread. Once all input has been read, runs {@code last} and closes the channel.
   *
   * @param evicted whether a limit has ended it. That must free memory, so input which the pipeline
   *     does not ask for is then dropped.
   */
  final void end(boolean evicted, Runnable last) {
    dropsUnread = evicted;
    lastEvent = last;
    wake();
  }

  /** Closes past the pipeline's handlers, as Netty does when a socket fails. */
  final void closeNow() {
    unsafe().close(unsafe().voidPromise());
  }

  @SuppressWarnings("deprecation") // Nothing replaces it.
  final void forgetLocalAddress() {
    invalidateLocalAddress();
  }

  static InetSocketAddress resolved(SocketAddress address) {
    if (!(address instanceof InetSocketAddress inet)) {
      throw new UnsupportedAddressTypeException();
    } else if (inet.isUnresolved()) {
      throw new UnresolvedAddressException();
    }
    return inet;
  }

  /** Any thread. */
  final void wake() {
    EventLoop current = loop;
    if (current != null && !scheduled.get() && scheduled.compareAndSet(false, true)) {
      try {
        current.execute(turn);
      } catch (RejectedExecutionException loopHasEnded) {
        doClose();
      } catch (Throwable e) {
        scheduled.set(false); // So the end, which this causes, gets a turn.
        throw e;
      }
    }
  }

  @Override
  public final boolean isOpen() {
    return open;
  }

  @Override
  public final ChannelMetadata metadata() {
    return METADATA;
  }

  @Override
  public @Nullable InetSocketAddress localAddress() {
    return (InetSocketAddress) super.localAddress();
  }

  @Override
  public @Nullable InetSocketAddress remoteAddress() {
    return (InetSocketAddress) super.remoteAddress();
  }

  @Override
  protected AbstractUnsafe newUnsafe() {
    return new PassiveUnsafe();
  }

  @Override
  protected final boolean isCompatible(EventLoop candidate) {
    return true;
  }

  @Override
  @SuppressWarnings("deprecation") // Netty 4.1 lacks what replaces it.
  protected final void doRegister() {
    if (eventLoop() instanceof SingleThreadEventExecutor executor) {
      executor.addShutdownHook(shutdownHook);
    }
    loop = eventLoop();
    scheduled.set(false);
    wake();
  }

  @Override
  protected void doDeregister() {
    loop = null;
    if (eventLoop() instanceof SingleThreadEventExecutor executor) {
      executor.removeShutdownHook(shutdownHook);
    }
  }

  @Override
  protected final void doBeginRead() {
    pressure.setReadRequested(true);
    if (!inTurn && !input.isEmpty()) {
      wake();
    }
  }

  @Override
  protected final void doDisconnect() {
    doClose();
  }

  @Override
  protected final void doClose() {
    synchronized (scheduled) {
      if (!open) {
        return;
      }
      open = false;
    }
    events.clear();
    discardInput();
    closeTransport();
    if (loop instanceof SingleThreadEventExecutor executor
        && executor.inEventLoop()
        && Linger.isExiting()) {
      executor.addShutdownHook(Linger.AWAIT);
    }
  }

  private void discardInput() {
    for (T item = input.poll(); item != null; item = input.poll()) {
      discard(item);
    }
  }

  private void takeTurn() {
    scheduled.set(false);
    EventLoop current = loop;
    if (current == null || !current.inEventLoop()) {
      wake(); // The channel has moved to another loop.
      return;
    }
    // Read first, so that everything which came before the end is in the queues.
    Runnable last = lastEvent;
    inTurn = true;
    try {
      for (Runnable event = events.poll(); event != null; event = events.poll()) {
        event.run();
      }
      readBatch();
    } catch (Throwable e) { // The allocator has failed, and a message is lost.
      closeAfter(() -> pipeline().fireExceptionCaught(e));
    } finally {
      inTurn = false;
    }
    if (!input.isEmpty() && wantsInput()) {
      wake();
    } else if (last != null && open && (input.isEmpty() || dropsUnread)) {
      closeAfter(last);
    }
  }

  /** A pipeline throws if its logger does. */
  private void closeAfter(Runnable event) {
    try {
      event.run();
    } finally {
      closeNow();
    }
  }

  private void readBatch() {
    int limit =
        config().getRecvByteBufAllocator() instanceof MaxMessagesRecvByteBufAllocator allocator
            ? allocator.maxMessagesPerRead()
            : MESSAGES_PER_READ;
    try {
      for (int count = 0; count < limit && wantsInput(); count++) {
        T item = input.poll();
        if (item == null) {
          break;
        }
        pressure.fireRead(pipeline(), unwrap(item));
      }
    } finally {
      afterReads();
    }
    pressure.fireReadComplete(pipeline());
  }

  /** At the end, a handler that reads only while it can write would wait for ever. */
  private boolean wantsInput() {
    return isActive() && (pressure.wantsMessage() || (lastEvent != null && pressure.isBlocked()));
  }

  /** The settings that every channel has. */
  static class Config extends DefaultChannelConfig {
    private final BridgedChannel<?> owner;

    Config(BridgedChannel<?> owner) {
      super(owner);
      this.owner = owner;
    }

    @Override
    protected final void autoReadCleared() {
      owner.pressure.setReadRequested(false);
    }
  }

  /** For a channel that is accepted, or accepts. Every subclass's must extend it. */
  class PassiveUnsafe extends AbstractUnsafe {
    @Override
    public void connect(
        SocketAddress remote, @Nullable SocketAddress local, ChannelPromise promise) {
      safeSetFailure(promise, new UnsupportedOperationException("This channel cannot connect"));
    }

    /** A loop that is ending cannot wait here. */
    @Override
    @SuppressWarnings("FutureReturnValueIgnored") // The stages only watch.
    protected final @Nullable Executor prepareToClose() {
      CompletableFuture<?> first =
          isRegistered() && !eventLoop().isShuttingDown() ? closeFirst() : null;
      if (first == null || first.isDone()) {
        return null;
      }
      return close ->
          first
              .copy()
              .orTimeout(Linger.LIMIT_NANOS, TimeUnit.NANOSECONDS)
              .whenCompleteAsync((unused, failure) -> close.run());
    }

    /** Unlike {@code flush}, it leaves what the user has not flushed. */
    final void writeFlushed() {
      flush0();
    }
  }
}
