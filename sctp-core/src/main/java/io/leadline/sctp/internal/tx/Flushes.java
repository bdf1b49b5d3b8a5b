package io.leadline.sctp.internal.tx;

import static java.util.Objects.requireNonNull;

import java.util.ArrayDeque;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Counts the messages not yet settled, in epochs that each end with a flush. */
final class Flushes {
  /** The messages accepted between two flushes. */
  static final class Epoch {
    private long unsettled;
    private @Nullable CompletableFuture<Void> done;
  }

  private final ArrayDeque<Epoch> ended = new ArrayDeque<>(0);
  private final SendEvents events;
  private Epoch open = new Epoch();
  private long unsettled;

  Flushes(SendEvents events) {
    this.events = events;
  }

  Epoch onAccepted() {
    unsettled++;
    open.unsettled++;
    return open;
  }

  void onSettled(Epoch epoch) {
    unsettled--;
    epoch.unsettled--;
    completeSettled();
  }

  boolean isSettled() {
    return unsettled == 0;
  }

  void add(CompletableFuture<Void> done) {
    open.done = done;
    ended.add(open);
    open = new Epoch();
    completeSettled();
  }

  void fail(Throwable failure) {
    ended.forEach(epoch -> events.complete(requireNonNull(epoch.done), failure));
    ended.clear();
  }

  private void completeSettled() {
    while (!ended.isEmpty() && ended.element().unsettled == 0) {
      events.complete(requireNonNull(ended.remove().done), null);
    }
  }
}
