package io.leadline.sctp.internal.tx;

import io.leadline.sctp.Message;
import io.leadline.sctp.internal.tx.SentChunk.State;
import io.netty.buffer.ByteBuf;

/** Settles each accepted message exactly once: as acknowledged, or as undelivered. */
final class Ledger {
  /** The objects around a payload. */
  private static final int MESSAGE_OVERHEAD = 128;

  private final SendQueue queue;
  private final Outstanding outstanding;
  private final SendEvents events;
  private final boolean partialReliability;
  final Flushes flushes;
  long messagesAcknowledged;
  long bytesAcknowledged;

  /** What the messages that are not settled take. */
  long memory;

  Ledger(SendQueue queue, Outstanding outstanding, SendEvents events, boolean partialReliability) {
    this.queue = queue;
    this.outstanding = outstanding;
    this.events = events;
    this.partialReliability = partialReliability;
    this.flushes = new Flushes(events);
  }

  void accept(Message message, long now) {
    memory += message.size() + MESSAGE_OVERHEAD;
    queue.add(new OutMessage(message, queue.stream(message.stream()), flushes.onAccepted(), now));
  }

  void onAcknowledged(OutMessage message) {
    memory -= message.message.size() + MESSAGE_OVERHEAD;
    messagesAcknowledged++;
    bytesAcknowledged += message.message.size();
    ByteBuf buffer = message.message.byteBuf();
    if (buffer != null) {
      buffer.release();
    }
    flushes.onSettled(message.epoch);
  }

  /** RFC 3758, section 4.1, TR3 and TR4. */
  boolean isExpired(OutMessage message, long now) {
    return now > message.expiresAt && (partialReliability || message.offset == 0);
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
    memory -= message.message.size() + MESSAGE_OVERHEAD;
    message.abandoned = true;
    if (message.remaining() > 0) {
      if (message.offset > 0) {
        // All that was sent may have arrived. A TSN that never does makes the peer drop it.
        outstanding.add(message, 0, 0);
      }
      queue.remove(message);
      events.onDequeued(message.stream.id, message.remaining());
    }
    for (long tsn = message.firstTsn; tsn != 0; tsn = outstanding.get(tsn).nextOfMessage) {
      outstanding.move(outstanding.get(tsn), State.ABANDONED);
    }
    events.onUndelivered(message.message);
    flushes.onSettled(message.epoch);
  }

  /** Hands back every message that is not settled. */
  void close() {
    while (!outstanding.isEmpty()) {
      SentChunk chunk = outstanding.get(outstanding.cumulative() + 1);
      if (chunk.endsMessage && !outstanding.owner(chunk.tsn).abandoned) {
        events.onUndelivered(outstanding.owner(chunk.tsn).message);
      }
      outstanding.removeFirst();
    }
    queue.drain(
        message -> {
          events.onDequeued(message.stream.id, message.remaining());
          events.onUndelivered(message.message);
        });
  }
}
