package io.leadline.udp.internal.endpoint;

import static java.util.Objects.requireNonNull;

import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.Message;
import io.leadline.sctp.SctpException;
import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.host.AssociationHandle;
import io.leadline.sctp.internal.util.GuardedFuture;
import io.leadline.sctp.internal.util.PlainCloseReason;
import io.leadline.sctp.internal.util.UnreadBudget;
import io.leadline.udp.BlockingAssociation;
import io.leadline.udp.internal.Inbox;
import io.leadline.udp.internal.Waits;
import io.netty.util.IllegalReferenceCountException;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Turns the events of one association into a {@link BlockingAssociation}. */
final class BlockingAdapter implements BlockingAssociation {
  /**
   * The queue's size at which receiving pauses; it resumes at half. When the association ends, what
   * the receive window held is added.
   */
  private static final int QUEUE_BYTES = 1 << 20;

  private final UnreadBudget budget =
      new UnreadBudget(
          QUEUE_BYTES, 0.5, bytes -> association().countMemory(bytes), this::setPaused);
  private final Inbox<Message> inbox = new Inbox<>(() -> budget);
  private volatile @Nullable AssociationHandle association;

  /** Waits for the association that {@code connect} opens with the listener that it is given. */
  static BlockingAssociation connect(
      SctpOptions options, Function<AssociationListener, CompletableFuture<Association>> connect)
      throws IOException {
    GuardedFuture.checkMayBlock("connectBlocking");
    checkOptions(options);
    BlockingAdapter adapter = new BlockingAdapter();
    CompletableFuture<Association> opened = connect.apply(adapter.new Listener(unused -> {}));
    try {
      Waits.get(opened, "connect");
    } catch (InterruptedIOException e) {
      if (!opened.cancel(false) && !opened.isCompletedExceptionally()) {
        adapter.association().abort("the connect was interrupted");
      }
      throw e;
    }
    return adapter;
  }

  static void checkOptions(SctpOptions options) {
    if (options.allocator() != null) {
      throw new IllegalArgumentException(
          "options must have no allocator, because its buffers are only lent to a callback");
    }
  }

  @Override
  public AssociationHandle association() {
    return requireNonNull(association);
  }

  @Override
  public void send(Message message) throws IOException {
    GuardedFuture.checkMayBlock("send");
    while (true) {
      if (!association().isWritable()) {
        awaitWritable();
      }
      try {
        association().send(message);
        return;
      } catch (IllegalReferenceCountException e) {
        throw e;
      } catch (IllegalStateException e) {
        // Since the check it has closed, or other senders have filled it. The wait tells which.
        awaitWritable();
      }
    }
  }

  @Override
  public @Nullable Message receive() throws IOException {
    return inbox.take(Waits.FOREVER);
  }

  @Override
  public @Nullable Message receive(Duration timeout) throws IOException {
    return inbox.take(Waits.nanos(timeout));
  }

  @Override
  public void flush() throws IOException {
    GuardedFuture.checkMayBlock("flush");
    Waits.get(association().flush(), "flush");
  }

  @Override
  public void close() throws IOException {
    GuardedFuture.checkMayBlock("close");
    boolean endedBefore = inbox.hasEnded();
    // The peer must be able to send all that it has, or the shutdown never ends.
    if (!inbox.discard()) {
      return;
    }
    association().resumeReceiving();
    CompletableFuture<CloseReason> end = association().close();
    inbox.wakeWriters();
    try {
      Waits.get(end, "close");
    } catch (InterruptedIOException e) {
      association().abort("the close was interrupted");
      throw e;
    }
    CloseReason result = end.join();
    boolean asked =
        result.kind() == CloseReason.Kind.SHUTDOWN || result.kind() == CloseReason.Kind.LOCAL_ABORT;
    if (result.undeliveredMessages() > 0 || !(asked || endedBefore)) {
      throw new SctpException(result);
    }
  }

  /** An abort, or the peer's shutdown, ends in a close event whatever this side does. */
  private void awaitWritable() throws IOException {
    inbox.awaitRoom(
        () -> {
          if (association().isCloseCalled()) {
            throw PlainCloseReason.failure(CloseReason.Kind.SHUTDOWN, "the association is closing");
          }
          return association().isWritable();
        });
  }

  private void setPaused(boolean paused) {
    if (paused) {
      association().pauseReceiving();
    } else {
      association().resumeReceiving();
    }
  }

  /** The association's listener, which shows this adapter to {@code onOpen} once it is usable. */
  final class Listener implements AssociationListener {
    private final Consumer<BlockingAdapter> onOpen;

    Listener(Consumer<BlockingAdapter> onOpen) {
      this.onOpen = onOpen;
    }

    @Override
    public void onOpen(Association opened) {
      association = (AssociationHandle) opened;
      onOpen.accept(BlockingAdapter.this);
    }

    @Override
    public void onMessage(Association from, Message message) {
      inbox.add(message);
    }

    @Override
    public void onWritable(Association from) {
      inbox.wakeWriters();
    }

    @Override
    public void onClose(Association from, CloseReason why) {
      inbox.end(why);
    }
  }
}
