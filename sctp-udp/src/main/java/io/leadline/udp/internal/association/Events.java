package io.leadline.udp.internal.association;

import static java.util.Objects.requireNonNull;

import io.leadline.pmtud.PmtudEvent;
import io.leadline.pmtud.PmtudState;
import io.leadline.pmtud.PmtudStatus;
import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.Message;
import io.leadline.sctp.PathStatus;
import io.leadline.sctp.SctpException;
import io.leadline.sctp.internal.Connection;
import io.leadline.udp.internal.loop.EventLoop;
import java.lang.System.Logger.Level;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Stands between a connection and the user's listener. It keeps a failed handshake from the
 * listener, and holds the close event back until the last packet has left. The connection deals
 * with exceptions from the callbacks that it dispatches, and this class with the others.
 */
final class Events implements AssociationListener {
  private static final System.Logger LOG = System.getLogger(Events.class.getName());
  private static final AssociationListener NOBODY = (association, message) -> {};

  private final Supplier<? extends AssociationListener> listeners;
  private final CompletableFuture<Association> opened;
  private AssociationListener listener = NOBODY;
  private final EventLoop loop;
  private final Connection connection;
  private PathMemory memory = PathMemory.NONE;
  private boolean hasOpened;
  private boolean reportingUndelivered;
  private @Nullable CloseReason ending;

  Events(
      EventLoop loop,
      Connection connection,
      Supplier<? extends AssociationListener> listeners,
      CompletableFuture<Association> opened) {
    this.loop = loop;
    this.connection = connection;
    this.listeners = listeners;
    this.opened = opened;
  }

  void remember(PathMemory memory) {
    this.memory = memory;
  }

  boolean hasOpened() {
    return hasOpened;
  }

  boolean isReportingUndelivered() {
    return reportingUndelivered;
  }

  /** The reason, once the connection has given its last event. */
  @Nullable CloseReason ending() {
    return ending;
  }

  @Override
  public void onOpen(Association association) {
    hasOpened = true;
    if (opened.isDone()) {
      association.abort("the connect was cancelled");
      return;
    }
    memory.recall(loop.now()).ifPresent(connection::suggestPathMtu);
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
    listener.onPathChange(association, path);
  }

  @Override
  public void onPathMtuChange(Association association, PmtudStatus status) {
    if (!status.isSearching() && status.state() != PmtudState.DISABLED) {
      memory.store(status.pmtu(), loop.now());
    }
    listener.onPathMtuChange(association, status);
  }

  @Override
  public void onPathMtuEvent(Association association, PmtudEvent event) {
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

  /** Gives back a message that the connection never saw. */
  void reportUndelivered(Association association, Message message) {
    try {
      onUndelivered(association, message);
    } catch (Throwable e) {
      failed("onUndelivered", e);
    }
  }

  /** Gives the listener its last event, or fails the connect. */
  void reportClose(Association association, CloseReason reason) {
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
    // The peer is told this text, so it leaves out the exception's message.
    connection.abort(
        CloseReason.Kind.LISTENER_FAILED, callback + " threw " + e.getClass().getName());
  }
}
