package io.leadline.sctp.internal.host;

import static java.util.Objects.requireNonNull;

import io.leadline.pmtud.PathMtuEvent;
import io.leadline.pmtud.PathMtuState;
import io.leadline.pmtud.PathMtuStatus;
import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.Message;
import io.leadline.sctp.PathStatus;
import io.leadline.sctp.SctpException;
import io.leadline.sctp.internal.Closure;
import io.leadline.sctp.internal.Connection;
import java.lang.System.Logger.Level;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Stands between a connection and the user's listener. It keeps a failed handshake from the
 * listener, and holds the close event back until the last packet has left. The connection deals
 * with exceptions from the callbacks that it dispatches, and this class with the others.
 */
public final class Callbacks implements AssociationListener {
  private static final System.Logger LOG = System.getLogger(Callbacks.class.getName());
  private static final AssociationListener NOBODY = (association, message) -> {};

  private final Supplier<? extends AssociationListener> listeners;
  private final CompletableFuture<Association> opened;
  private AssociationListener listener = NOBODY;
  private final LongSupplier clock;
  private final Connection connection;
  private PathMemory memory = PathMemory.NONE;

  /** The memory is of the address of the handshake. */
  private boolean onFirstPath = true;

  private boolean hasOpened;
  private boolean reportingUndelivered;
  private @Nullable CloseReason ending;

  public Callbacks(
      LongSupplier clock,
      Connection connection,
      Supplier<? extends AssociationListener> listeners,
      CompletableFuture<Association> opened) {
    this.clock = clock;
    this.connection = connection;
    this.listeners = listeners;
    this.opened = opened;
  }

  public void remember(PathMemory memory) {
    this.memory = memory;
  }

  public boolean hasOpened() {
    return hasOpened;
  }

  public boolean isReportingUndelivered() {
    return reportingUndelivered;
  }

  /** The reason, once the connection has given its last event. */
  public @Nullable CloseReason ending() {
    return ending;
  }

  @Override
  public void onOpen(Association association) {
    hasOpened = true;
    if (opened.isDone()) {
      association.abort("the connect was cancelled");
      return;
    }
    memory.recall(clock.getAsLong()).ifPresent(connection::suggestPathMtu);
    listener = requireNonNull(listeners.get(), "the supplied listener");
    listener.onOpen(association);
    opened.complete(association);
  }

  @Override
  public void onMessage(Association association, Message message) {
    listener.onMessage(association, message);
  }

  @Override
  public void onWritable(Association association) {
    try {
      listener.onWritable(association);
    } catch (Throwable e) {
      failed("onWritable", e);
    }
  }

  @Override
  public void onPathChange(Association association, PathStatus path) {
    if (path.isCurrent()) {
      onFirstPath = path.address().equals(connection.peerAddresses().get(0));
    }
    listener.onPathChange(association, path);
  }

  @Override
  public void onPathMtuChange(Association association, PathMtuStatus status) {
    if (onFirstPath && !status.isSearching() && status.state() != PathMtuState.DISABLED) {
      memory.store(status.pmtu(), clock.getAsLong());
    }
    listener.onPathMtuChange(association, status);
  }

  @Override
  public void onPathMtuEvent(Association association, PathMtuEvent event) {
    listener.onPathMtuEvent(association, event);
  }

  @Override
  public void onStreamsReset(Association association, List<Integer> streams) {
    listener.onStreamsReset(association, streams);
  }

  @Override
  public void onUndelivered(Association association, Message message) {
    reportingUndelivered = true;
    try {
      listener.onUndelivered(association, message);
    } finally {
      reportingUndelivered = false;
    }
  }

  @Override
  public void onClose(Association association, CloseReason reason) {
    ending = reason;
  }

  /**
   * Runs the last events, and returns the reason that the listener was given.
   *
   * @param late the messages and commands that raced with the end
   */
  public CloseReason finish(Association association, CloseReason ending, List<Object> late) {
    int undelivered = ending.undeliveredMessages();
    List<Command> commands = new ArrayList<>();
    for (Object item : late) {
      if (item instanceof Message message) {
        undelivered++;
        connection.countUndelivered();
        reportUndelivered(association, message);
        HostedAssociation.release(message);
      } else {
        commands.add((Command) item);
      }
    }
    CloseReason reason = new Closure(ending.kind(), ending.message(), undelivered);
    commands.forEach(command -> command.tooLate().accept(reason));
    reportClose(association, reason);
    return reason;
  }

  /** Gives back a message that the connection never saw. */
  private void reportUndelivered(Association association, Message message) {
    try {
      onUndelivered(association, message);
    } catch (Throwable e) {
      failed("onUndelivered", e);
    }
  }

  /** Gives the listener its last event, or fails the connect. */
  private void reportClose(Association association, CloseReason reason) {
    try {
      listener.onClose(association, reason);
    } catch (Throwable e) {
      failed("onClose", e);
    }
    listener = NOBODY;
    if (!opened.isDone()) {
      opened.completeExceptionally(new SctpException(reason));
    }
  }

  private void failed(String callback, Throwable e) {
    LOG.log(Level.WARNING, "A listener's " + callback + " threw", e);
    connection.onListenerFailure(e);
  }
}
