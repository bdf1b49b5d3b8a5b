package io.leadline.webrtc.internal.channel;

import io.leadline.sctp.Message;
import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.Hosted;
import io.leadline.sctp.internal.util.Check;
import io.leadline.webrtc.ChannelMessage;
import io.leadline.webrtc.ChannelOptions;
import io.leadline.webrtc.DataChannel;
import io.leadline.webrtc.DataChannelSession;
import java.time.Duration;
import java.util.Collections;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** One channel. Its fields are guarded by the session's lock. */
final class Channel implements DataChannel {
  /** The state of the direction in which this side sends. */
  enum Outgoing {
    /** The session has yet to open. */
    WAITING,
    OPEN,
    RESETTING,
    RESET,
    /** The channel has had its last event. */
    CLOSED
  }

  final BufferedAmount buffered = new BufferedAmount();
  final CompletableFuture<Void> closed = new CompletableFuture<>();
  Outgoing outgoing = Outgoing.WAITING;
  boolean incomingIsReset;

  /** How many {@link Notices} wait for it. */
  int notices;

  /** Whether the peer is known to have the channel, so that no message can overtake the OPEN. */
  boolean peerHasIt;

  /** Whether the listener has had {@code onChannelOpen}. The event loop's own. */
  boolean announced;

  private final ChannelSession session;
  private final int id;
  private final String label;
  private final ChannelOptions options;
  private final int maxRetransmissions;
  private final @Nullable Duration lifetime;

  /** Its own messages, for as long as an earlier channel on the stream may have some unsettled. */
  private @Nullable Set<Message> own;

  Channel(ChannelSession session, int id, String label, ChannelOptions options) {
    this.session = session;
    this.id = id;
    this.label = label;
    this.options = options;
    maxRetransmissions = options.maxRetransmissions().orElse(-1);
    lifetime = options.lifetime().orElse(null);
  }

  /** Begins to use the stream, with a DCEP message unless the channel is pre-negotiated. */
  void start(Hosted association, @Nullable Message dcep) {
    if (association.options().scheduler() == SctpOptions.Scheduler.WEIGHTED_FAIR) {
      int priority = options.priority();
      association.setStreamWeight(
          id, priority == 0 ? ChannelOptions.defaults().priority() : priority);
    }
    if (session.table.wasUsed(id)) {
      trackOwnMessages(association);
    }
    if (dcep != null) {
      association.send(dcep.withStream(id));
      buffered.addForeign(dcep.size());
    }
    buffered.setDefaultMarks(association.options());
    outgoing = Outgoing.OPEN;
  }

  /** Whether a message that came back on its stream is this channel's, and no earlier one's. */
  boolean hasSent(Message message) {
    return own == null || own.contains(message);
  }

  @SuppressWarnings("FutureReturnValueIgnored") // A flush fails only as the session ends.
  private void trackOwnMessages(Hosted association) {
    // Messages are equal only to themselves, and the association holds those that matter.
    own = Collections.newSetFromMap(new WeakHashMap<>());
    association
        .flush()
        .thenRun(
            () -> {
              synchronized (session.lock) {
                own = null;
              }
            });
  }

  @Override
  public boolean send(ChannelMessage message) {
    int limit = session.peerMaxMessageSize();
    if (message.size() > limit) {
      throw new IllegalArgumentException(
          "message has " + message.size() + " bytes, but the peer takes at most " + limit);
    }
    synchronized (session.lock) {
      if (outgoing == Outgoing.CLOSED) {
        throw new IllegalStateException("The channel has closed");
      }
      Hosted association = session.association();
      if (outgoing != Outgoing.OPEN) {
        session.notices.addUndelivered(this, message);
        return false;
      }
      Message encoded = encode(message);
      if (own != null) {
        own.add(encoded);
      }
      association.send(encoded);
      boolean crowded = association.bufferedAmount() >= association.options().sendBufferLimit() / 2;
      return buffered.add(encoded.size(), crowded) && association.isOpen();
    }
  }

  private Message encode(ChannelMessage message) {
    Message encoded = Ppid.encode(message).withStream(id);
    if (!options.ordered() && peerHasIt) { // RFC 8832, section 6.
      encoded = encoded.withUnordered(true);
    }
    if (maxRetransmissions >= 0) {
      return encoded.withMaxRetransmissions(maxRetransmissions);
    }
    return lifetime == null ? encoded : encoded.withLifetime(lifetime);
  }

  @Override
  public long bufferedAmount() {
    return buffered.get();
  }

  @Override
  public void setBufferMarks(int low, int high) {
    Check.range("high", high, 1, Integer.MAX_VALUE);
    Check.range("low", low, 0, high - 1);
    synchronized (session.lock) {
      buffered.setMarks(low, high);
    }
  }

  @Override
  public boolean isOpen() {
    synchronized (session.lock) {
      return outgoing == Outgoing.OPEN && session.isOpen();
    }
  }

  @Override
  public CompletableFuture<Void> close() {
    synchronized (session.lock) {
      session.closer.close(this);
    }
    return closed();
  }

  @Override
  public CompletableFuture<Void> closed() {
    // A copy, so that one caller's time-out or cancellation does not reach the others.
    return closed.copy();
  }

  @Override
  public DataChannelSession session() {
    return session;
  }

  @Override
  public int id() {
    return id;
  }

  @Override
  public String label() {
    return label;
  }

  @Override
  public ChannelOptions options() {
    return options;
  }

  /** Leaves out the label, which is the peer's text. */
  @Override
  public String toString() {
    return "data channel " + id;
  }
}
