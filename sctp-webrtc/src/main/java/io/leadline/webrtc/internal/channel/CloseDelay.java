package io.leadline.webrtc.internal.channel;

import io.leadline.sctp.internal.host.AssociationHandle;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/**
 * Keeps a close from reaching the peer just behind a new channel or a message. Chromium, Firefox
 * and node-datachannel hand both to the application on another thread, and if the close comes first
 * they discard messages that they have acknowledged. Nothing on the wire tells when the application
 * has them, so a close waits for the acknowledgements and then a little longer.
 */
@SuppressWarnings("FutureReturnValueIgnored") // A flush fails only as the session ends.
final class CloseDelay {
  /** The time that the peer gets to hand a message to its application. */
  private static final Duration MESSAGE_HANDOVER = Duration.ofMillis(200);

  /** The same for a channel, unless the application has shown that it has it by sending on it. */
  private static final Duration CHANNEL_HANDOVER = Duration.ofMillis(500);

  /** How long a close waits for an acknowledgement before it goes ahead. */
  private static final Duration ACK_PATIENCE = Duration.ofSeconds(2);

  /** How long a peer that has never sent on a stream has to reset it in return. */
  private static final Duration RESET_PATIENCE = Duration.ofSeconds(10);

  /** The same for a peer that still owes an ACK, which may be behind its own lost resets. */
  private static final Duration UNACKNOWLEDGED_RESET_PATIENCE = Duration.ofSeconds(60);

  /** A close that keeps moving data may take this many times {@code closeTimeout}. */
  private static final int CLOSE_TIMEOUTS = 10;

  private final AssociationHandle association;

  CloseDelay(AssociationHandle association) {
    this.association = association;
  }

  /** Under the lock. Runs the task when the channel's stream may be reset. */
  void beforeReset(Channel channel, Runnable task) {
    CompletableFuture<Void> flushed = association.flush();
    CompletableFuture<Void> acknowledged =
        channel.knownToPeer.isDone()
            // A flush covers the other channels too, whose backlog must not hold this one for long.
            ? withinPatience(flushed)
            // Counted from when the OPEN has arrived, so that an outage does not use the time up.
            : flushed.thenCompose(unused -> withinPatience(channel.knownToPeer));
    Duration handover = handover(List.of(channel));
    acknowledged.thenRun(() -> association.after(handover, task));
  }

  /** Under the lock. Runs the task when the association may shut down, whatever the peer does. */
  void beforeShutdown(List<Channel> channels, Runnable task) {
    if (channels.isEmpty()) {
      task.run();
      return;
    }
    CompletableFuture<Void> opened =
        CompletableFuture.allOf(
            channels.stream().map(each -> each.knownToPeer).toArray(CompletableFuture<?>[]::new));
    Duration handover = handover(channels);
    withinPatience(CompletableFuture.allOf(opened, association.flush()))
        .whenComplete((unused, failure) -> association.after(handover, task));
  }

  void afterResetIsOverdue(Channel channel, Runnable task) {
    association.after(
        channel.knownToPeer.isDone() ? RESET_PATIENCE : UNACKNOWLEDGED_RESET_PATIENCE, task);
  }

  /** Runs the task at the limits of {@code closeTimeout}. */
  void afterCloseHasStalled(Channel channel, Runnable task) {
    awaitStall(channel, CLOSE_TIMEOUTS, task);
  }

  private void awaitStall(Channel channel, int timeoutsLeft, Runnable task) {
    long progress = progressOf(channel);
    association.after(
        association.options().closeTimeout(),
        () -> {
          // A peer that still owes the ACK of the OPEN gets UNACKNOWLEDGED_RESET_PATIENCE.
          boolean waits =
              progressOf(channel) != progress
                  || (channel.outgoing == Channel.Outgoing.RESET && !channel.knownToPeer.isDone());
          if (waits && timeoutsLeft > 1 && !channel.closed.isDone()) {
            awaitStall(channel, timeoutsLeft - 1, task);
          } else {
            task.run();
          }
        });
  }

  /** Grows whenever the channel's bytes leave, or a message of any channel is acknowledged. */
  private long progressOf(Channel channel) {
    return association.stats().bytesAcknowledged() - channel.bufferedAmount();
  }

  private static Duration handover(List<Channel> channels) {
    return channels.stream().allMatch(each -> each.usedByPeer)
        ? MESSAGE_HANDOVER
        : CHANNEL_HANDOVER;
  }

  private CompletableFuture<Void> withinPatience(CompletableFuture<Void> event) {
    CompletableFuture<Void> either = event.copy();
    if (!either.isDone()) {
      association.after(ACK_PATIENCE, () -> either.complete(null));
    }
    return either;
  }
}
