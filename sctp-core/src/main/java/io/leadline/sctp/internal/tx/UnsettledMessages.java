package io.leadline.sctp.internal.tx;

import static io.leadline.sctp.internal.tx.DataSender.MESSAGE_OVERHEAD;
import static java.util.Objects.requireNonNull;

import io.leadline.sctp.Message;
import io.leadline.sctp.internal.tx.SentChunk.ChunkState;
import io.leadline.sctp.internal.util.MessageOwner;
import io.leadline.sctp.internal.util.Time;
import java.util.ArrayDeque;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Settles each accepted message exactly once, as acknowledged or as undelivered, and completes the
 * flushes that wait for it.
 */
public final class UnsettledMessages {
  /** The messages accepted between one flush and the next. */
  static final class FlushGroup {
    private long unsettled;
    private @Nullable CompletableFuture<Void> done;
  }

  private static final long LEAST_TICK = 50 * Time.MILLISECOND;

  private final SendQueue queue;
  private final OutstandingChunks outstanding;
  private final SendEvents events;
  private final boolean partialReliability;
  private final ArrayDeque<FlushGroup> flushing = new ArrayDeque<>(0);
  private FlushGroup latest = new FlushGroup();

  /** The time of the latest turn, and of one in which the queue was empty or a message settled. */
  private long turnAt;

  private long movedAt;
  public long messagesAcknowledged;
  public long bytesAcknowledged;

  /** The bytes that the unsettled messages take. */
  long memory;

  UnsettledMessages(
      SendQueue queue,
      OutstandingChunks outstanding,
      SendEvents events,
      boolean partialReliability) {
    this.queue = queue;
    this.outstanding = outstanding;
    this.events = events;
    this.partialReliability = partialReliability;
  }

  public void accept(Message message, long now) {
    onTurn(now);
    memory += message.size() + MESSAGE_OVERHEAD;
    latest.unsettled++;
    queue.add(new OutMessage(message, queue.streams.get(message.stream()), latest, now));
  }

  boolean hasUnsent() {
    return queue.size > 0;
  }

  public void onTurn(long now) {
    turnAt = now;
    movedAt = queue.size == 0 ? now : movedAt;
  }

  /**
   * Other threads have no clock of ours, so a stalled sender takes turns for {@link #unsentWait}.
   */
  public long deadline() {
    return queue.size == 0 ? Time.NEVER : turnAt + Math.max(LEAST_TICK, (turnAt - movedAt) / 8);
  }

  /** Any thread. How long the oldest message with bytes yet to send had waited at the last turn. */
  public long unsentWait() {
    return queue.size == 0 ? 0 : Math.max(0, turnAt - queue.oldestAcceptedAt());
  }

  boolean isEmpty() {
    return memory == 0;
  }

  /** Completes the future once every message accepted so far is settled. */
  public void flush(CompletableFuture<Void> done) {
    latest.done = done;
    flushing.add(latest);
    latest = new FlushGroup();
    completeFlushes();
  }

  void onAcknowledged(OutMessage message) {
    messagesAcknowledged++;
    bytesAcknowledged += message.message.size();
    settle(message);
    message.message.release();
  }

  /** RFC 3758, section 4.1, TR3 and TR4. */
  boolean isExpired(OutMessage message, long now) {
    return message.isReplaced()
        || message.isGap()
        || (message.isPastLifetime(now) && (partialReliability || message.offset == 0));
  }

  /** Whether the message's policy allows one more copy of the chunk (RFC 7496, section 3.1). */
  boolean mayRetransmit(SentChunk chunk, long now) {
    OutMessage owner = outstanding.owner(chunk.tsn);
    int limit = owner.message.maxRetransmissions();
    return !partialReliability
        || (!isExpired(owner, now) && (limit < 0 || chunk.transmissions <= limit));
  }

  /** Gives up a message with all its chunks (RFC 3758, section 3.5, A3). */
  void abandon(OutMessage message) {
    message.abandoned = true;
    if (message.remaining() > 0) {
      if (message.offset > 0) {
        // The peer may have every chunk sent so far, and then no FORWARD TSN would tell it to drop
        // them. So the message takes one more TSN, which is never sent and must be skipped.
        outstanding.add(message, 0, 0);
      } else if (message.isGap()) {
        // Only when its turn has come, since the TSNs of another message must not be parted.
        message.sequence = message.stream.nextOrdered++;
        outstanding.add(message, 0, 0);
      }
      queue.remove(message);
      dequeueRest(message);
    }
    outstanding.abandonedMessages += message.firstTsn == 0 ? 0 : 1;
    for (long tsn = message.firstTsn; tsn != 0; tsn = outstanding.get(tsn).nextOfMessage) {
      outstanding.move(outstanding.get(tsn), ChunkState.ABANDONED);
    }
    events.onUndelivered(message.message);
    settle(message);
    message.dropPayload();
  }

  /** Gives up a stream's messages; without partial reliability, only those not yet begun. */
  public void abandonStream(int id) {
    OutStream stream = queue.streams.get(id);
    for (long tsn = outstanding.cumulative() + 1;
        partialReliability && tsn <= stream.lastTsn;
        tsn++) {
      OutMessage owner = outstanding.owner(tsn);
      if (owner.stream == stream && !owner.abandoned) {
        abandon(owner);
      }
    }
    while (stream.head != null
        && !stream.head.isGap()
        && (partialReliability || stream.head.offset == 0)) {
      abandon(stream.head);
    }
  }

  /** Hands back every message that is not settled. */
  public void close() {
    while (!outstanding.isEmpty()) {
      SentChunk chunk = outstanding.get(outstanding.cumulative() + 1);
      if (chunk.endsMessage && !outstanding.owner(chunk.tsn).abandoned) {
        events.onUndelivered(outstanding.owner(chunk.tsn).message);
      }
      outstanding.removeFirst();
    }
    queue.drain(
        message -> {
          dequeueRest(message);
          events.onUndelivered(message.message);
        });
  }

  /** Fails the flushes that {@link #close} has left waiting. */
  public void failFlushes(Throwable failure) {
    flushing.forEach(group -> events.complete(requireNonNull(group.done), failure));
    flushing.clear();
  }

  private void dequeueRest(OutMessage message) {
    events.onDequeued(message.remaining(), true);
    message.onDequeued(message.remaining(), true);
  }

  private void settle(OutMessage message) {
    events.onSettled(message.message);
    if (message.message.context() instanceof MessageOwner owner) {
      owner.onSettled(!message.abandoned);
    }
    memory -= message.message.size() + MESSAGE_OVERHEAD;
    movedAt = turnAt;
    message.flushGroup.unsettled--;
    completeFlushes();
  }

  private void completeFlushes() {
    while (!flushing.isEmpty() && flushing.element().unsettled == 0) {
      events.complete(requireNonNull(flushing.remove().done), null);
    }
  }
}
