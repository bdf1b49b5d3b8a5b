package io.leadline.webrtc.internal.channel;

import static java.util.Objects.requireNonNull;

import io.leadline.sctp.Message;
import io.leadline.sctp.internal.host.SendBuffer;
import io.leadline.sctp.internal.util.MessageOwner;
import io.leadline.sctp.internal.util.Time;
import io.leadline.webrtc.ChannelMessage;
import io.leadline.webrtc.ChannelOptions;
import java.util.ArrayDeque;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** The state of one channel. Only the session's loop touches it. */
final class Channel {
  /** The states of the direction in which this side sends, in the order in which they come. */
  enum State {
    /** The loop has yet to start it. */
    NEW,
    OPEN,
    /** A close waits for the messages so far to be acknowledged. */
    FLUSHING,
    /** It waits for the peer to acknowledge the OPEN. */
    AWAITING_ACK,
    /** It gives the peer time to hand all that to its application. */
    HANDING_OVER,
    /** It waits for the answer to our reset. */
    RESETTING,
    /** It waits for the peer's reset. */
    RESET,
    /** It closes on this side only, as soon as its messages are settled. */
    GIVING_UP,
    /** Its id is given back. Its last event waits for messages that other threads are posting. */
    CLOSED,
    /** Its last event is due, or has come. */
    FINISHED
  }

  final ChannelHandle handle;

  State state = State.NEW;
  boolean incomingIsReset;

  /** Whether the peer is known to have the channel, so that nothing can overtake the OPEN. */
  boolean knownToPeer;

  /** Whether the peer has opened it. */
  boolean isPeers;

  /** Whether the peer has sent anything on the stream. */
  boolean peerHasSent;

  /** Whether the peer's application has sent a message on it. */
  boolean usedByPeer;

  /** Whether the listener has had {@code onChannelOpen}. */
  boolean announced;

  /** The user's messages in the association's queue, as a {@link SendBuffer#count}. */
  long queued;

  /** The part of those that has left in this turn. */
  long dequeued;

  /** The batches that a flush waits for, and then the one that is growing. */
  private @Nullable Batch firstBatch;

  private @Nullable Batch lastBatch;

  /** Null until it sends an update. */
  @Nullable Feed feed;

  /** The peer's messages that a pause holds back, if any, and whether its reset is behind them. */
  @Nullable ArrayDeque<ChannelMessage> unread;

  boolean resetIsUnread;

  boolean isOwedLowMark;

  /** Whether that event must also wait for room in the session. */
  boolean needsRoom;

  /** Whether {@link ChannelSender} will look at it after this turn. */
  boolean isListed;

  /** When a closing state ends at the latest, and the request that it waits for. */
  long deadline = Time.NEVER;

  @Nullable CompletableFuture<Void> request;

  /** Our reset of the stream, once it is asked for. */
  @Nullable CompletableFuture<Void> reset;

  /** When a close must have made progress, how often more it may go on, and how far it was. */
  long stalledAt;

  int timeoutsLeft;
  long progress;

  Channel(ChannelHandle handle) {
    this.handle = handle;
  }

  int id() {
    return handle.id;
  }

  boolean isBefore(State other) {
    return state.compareTo(other) < 0;
  }

  boolean hasUnsettled() {
    Batch batch = firstBatch;
    while (batch != null && batch.unsettled == 0) {
      batch = batch.next;
    }
    return batch != null;
  }

  /** The batch that a new message joins. */
  Batch batch() {
    if (lastBatch == null) {
      lastBatch = new Batch(this);
      firstBatch = lastBatch;
    }
    return lastBatch;
  }

  void flush(CompletableFuture<Void> done) {
    Batch ended = batch();
    ended.flush = done;
    lastBatch = new Batch(this);
    ended.next = lastBatch;
    completeFlushes();
  }

  void completeFlushes() {
    while (firstBatch != null && firstBatch.unsettled == 0 && firstBatch.next != null) {
      Batch done = firstBatch;
      Batch next = firstBatch.next;
      done.next = null; // A feed may still refer to it, and must not keep all that follow.
      firstBatch = next;
      next.hasLost |= done.hasLost;
      handle.session.layer.completeFlush(requireNonNull(done.flush), done.hasLost);
    }
  }

  /** What is not settled never will be. Returns whether a close has cost any message. */
  boolean giveUpBatches() {
    for (Batch batch = firstBatch; batch != null; batch = batch.next) {
      batch.hasLost |= batch.unsettled > 0;
      batch.unsettled = 0;
    }
    completeFlushes();
    return lastBatch != null && lastBatch.hasLost;
  }

  /** Gives a message the channel's stream and reliability. */
  Message address(Message shared, MessageOwner owner) {
    ChannelOptions options = handle.options();
    Message message = shared.withStream(id()).withContext(owner);
    if (!options.ordered() && knownToPeer) { // RFC 8832, section 6.
      message = message.withUnordered(true);
    }
    if (options.maxRetransmissions().isPresent()) {
      return message.withMaxRetransmissions(options.maxRetransmissions().getAsInt());
    }
    return options.lifetime().isPresent()
        ? message.withLifetime(options.lifetime().get())
        : message;
  }
}
