package io.leadline.sctp.internal;

import static java.util.Objects.requireNonNull;

import io.leadline.pmtud.PathMtuEvent;
import io.leadline.pmtud.PathMtuStatus;
import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.Message;
import io.leadline.sctp.PathStatus;
import io.leadline.sctp.SctpException;
import io.leadline.sctp.internal.rx.Inbox;
import java.util.ArrayDeque;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Keeps callbacks until the state is consistent, then runs them in order. */
final class Events {
  private static final System.Logger LOG = System.getLogger(Events.class.getName());

  private final ArrayDeque<BiConsumer<Association, AssociationListener>> waiting =
      new ArrayDeque<>(0);
  private @Nullable Inbox inbox;
  private @Nullable Closure closure;
  private volatile boolean paused;
  private boolean finished;
  private long undelivered;

  /** Of those, the ones that closing has caused. */
  private int undeliveredByClose;

  void onOpen(Inbox received) {
    inbox = received;
    waiting.add((association, listener) -> listener.onOpen(association));
  }

  void onPathMtuEvent(PathMtuEvent event) {
    waiting.add((association, listener) -> listener.onPathMtuEvent(association, event));
    if (event.kind() == PathMtuEvent.Kind.STATUS_CHANGED) {
      onPathMtuChange(event.status());
    }
  }

  void onPathMtuChange(PathMtuStatus status) {
    waiting.add((association, listener) -> listener.onPathMtuChange(association, status));
  }

  void onPathChange(PathStatus path) {
    waiting.add((association, listener) -> listener.onPathChange(association, path));
  }

  void onUndelivered(Message message, boolean byClose) {
    undelivered++;
    undeliveredByClose += byClose ? 1 : 0;
    waiting.add(
        (association, listener) -> {
          try {
            listener.onUndelivered(association, message);
          } finally {
            Inbox.release(message);
          }
        });
  }

  void complete(CompletableFuture<Void> future, @Nullable Throwable failure) {
    waiting.add(
        (association, listener) -> {
          if (failure == null) {
            future.complete(null);
          } else {
            future.completeExceptionally(failure);
          }
        });
  }

  void onClosed(CloseReason.Kind kind, String message) {
    closure = new Closure(kind, message, 0);
  }

  /** What a future fails with, once the association has ended. */
  SctpException failure() {
    return new SctpException(reason());
  }

  void setPaused(boolean paused) {
    this.paused = paused;
  }

  void countUndelivered() {
    undelivered++;
  }

  long undelivered() {
    return undelivered;
  }

  boolean isFinished() {
    return finished;
  }

  boolean hasAny() {
    return !finished && (!waiting.isEmpty() || closure != null || hasDeliverable());
  }

  /** Runs callbacks until none is left; {@code onFailure} hears of each one that throws. */
  void dispatch(
      Association association, AssociationListener listener, Consumer<Throwable> onFailure) {
    while (hasAny()) {
      try {
        runNext(association, listener);
      } catch (RuntimeException | Error e) {
        LOG.log(System.Logger.Level.WARNING, "An association's listener threw", e);
        onFailure.accept(e);
      }
    }
  }

  private void runNext(Association association, AssociationListener listener) {
    if (!waiting.isEmpty()) {
      waiting.remove().accept(association, listener);
    } else if (!hasDeliverable()) {
      finished = true;
      listener.onClose(association, reason());
    } else {
      Object next = requireNonNull(inbox).take();
      if (next instanceof Message message) {
        try {
          listener.onMessage(association, message);
        } finally {
          Inbox.release(message);
        }
      } else {
        listener.onStreamsReset(association, ((Inbox.StreamsReset) next).streams());
      }
    }
  }

  /** What the peer was told has arrived is delivered, at the latest when the association ends. */
  private boolean hasDeliverable() {
    return inbox != null && inbox.hasReady() && (!paused || closure != null);
  }

  private CloseReason reason() {
    Closure ending = requireNonNull(closure);
    return new Closure(ending.kind(), ending.message(), undeliveredByClose);
  }
}
