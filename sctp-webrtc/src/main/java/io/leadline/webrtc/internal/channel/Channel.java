package io.leadline.webrtc.internal.channel;

import io.leadline.sctp.Message;
import io.leadline.sctp.internal.host.SendBuffer;
import io.leadline.sctp.internal.util.MessageOwner;
import io.leadline.sctp.internal.util.Time;
import io.leadline.webrtc.ChannelOptions;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** The state of one channel. Only the session's loop touches it. */
final class Channel implements MessageOwner {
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

  @Override
  public void onDequeued(int bytes, boolean endsMessage) {
    dequeued += SendBuffer.count(bytes, endsMessage);
    handle.session.layer.sender().list(this);
  }

  /** Gives a message the channel's stream and reliability. */
  Message address(Message shared) {
    ChannelOptions options = handle.options();
    Message message = shared.withStream(id()).withContext(this);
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
