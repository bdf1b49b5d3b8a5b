package io.leadline.webrtc.internal.channel;

import io.leadline.sctp.CloseReason;
import io.leadline.sctp.Message;
import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.host.AssociationHandle;
import io.leadline.sctp.internal.util.Arguments;
import io.leadline.sctp.internal.util.GuardedFuture;
import io.leadline.webrtc.ChannelMessage;
import io.leadline.webrtc.ChannelOptions;
import io.leadline.webrtc.DataChannel;
import io.leadline.webrtc.DataChannelSession;
import io.leadline.webrtc.SendResult;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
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
    /** Closing, but the reset waits for the {@link CloseDelay}. */
    DELAYED,
    RESETTING,
    RESET,
    /** The channel has had its last event. */
    CLOSED
  }

  final BufferedAmount buffered = new BufferedAmount();
  final CompletableFuture<Void> closed = new CompletableFuture<>();
  Outgoing outgoing = Outgoing.WAITING;
  boolean incomingIsReset;

  /** Whether this side has closed it, so that its end has a deadline. */
  boolean hasCloseDeadline;

  /** How many {@link PendingEvents} wait for it. */
  int pendingEvents;

  /** Completes when the peer is known to have the channel, so that nothing overtakes the OPEN. */
  final CompletableFuture<Void> knownToPeer = new CompletableFuture<>();

  /** Whether the peer has sent anything on the stream. */
  boolean peerHasSent;

  /** Whether the peer's application has sent a message on it. */
  boolean usedByPeer;

  /** Whether the listener has had {@code onChannelOpen}. Only the event loop uses it. */
  boolean announced;

  /** Whether it is owed {@code onBufferedAmountLow} as soon as the session has room. */
  boolean awaitsRoom;

  /** The groups that it must leave when it closes. */
  final List<Group> groups = new ArrayList<>(0);

  final ChannelSession session;
  private int id;
  private final String label;
  private final ChannelOptions options;
  private final int maxRetransmissions;
  private final @Nullable Duration lifetime;

  /**
   * The messages that this channel has sent. They are tracked only while an earlier channel on the
   * stream may still get messages back as undelivered, so that the two can be told apart.
   */
  private @Nullable Set<Message> own;

  Channel(ChannelSession session, int id, String label, ChannelOptions options) {
    this.session = session;
    this.id = id;
    this.label = label;
    this.options = options;
    maxRetransmissions = options.maxRetransmissions().orElse(-1);
    lifetime = options.lifetime().orElse(null);
  }

  /** Only while it is {@link Outgoing#WAITING}. */
  void renumber(int newId) {
    id = newId;
  }

  /** Begins to use the stream, with a DCEP message unless the channel is pre-negotiated. */
  void start(AssociationHandle association, @Nullable Message dcep) {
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
      buffered.addDcep(dcep.size());
    }
    buffered.setDefaultMarks(association.options());
    outgoing = Outgoing.OPEN;
  }

  /** Whether a message that came back on its stream is this channel's, and no earlier one's. */
  boolean hasSent(Message message) {
    return own == null || own.contains(message);
  }

  @SuppressWarnings("FutureReturnValueIgnored") // A flush fails only as the session ends.
  private void trackOwnMessages(AssociationHandle association) {
    // Weak keys will do: the association holds every message that can still come back.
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
      AssociationHandle association = session.association();
      if (outgoing != Outgoing.OPEN || session.isShutdownDelayed()) {
        session.pendingEvents.addUndelivered(this, message);
        session.sentAfterClose += outgoing == Outgoing.OPEN ? 1 : 0;
        return false;
      }
      return accept(withOptions(Ppid.encode(message)), message.size()) && association.isOpen();
    }
  }

  @Override
  public SendResult trySend(ChannelMessage message) {
    return trySend(Ppid.encode(message), message.size());
  }

  /**
   * Takes the result of {@link Ppid#encode}, which many channels may share, and the user's size.
   */
  SendResult trySend(Message encoded, int size) {
    synchronized (session.lock) {
      if (outgoing == Outgoing.WAITING && !session.isEnding()) {
        session.awaitRoom(this);
        return SendResult.FULL;
      } else if (outgoing != Outgoing.OPEN || !session.isOpen()) {
        return SendResult.CLOSED;
      } else if (size > session.peerMaxMessageSize()) {
        return SendResult.TOO_LARGE;
      }
      AssociationHandle association = session.association();
      if (buffered.refuses(association.isSendBufferCrowded())) {
        return SendResult.FULL;
      } else if (association.isSendBufferFull()) {
        session.awaitRoom(this);
        return SendResult.FULL;
      }
      return acceptUnlessEnded(withOptions(encoded), size)
          ? SendResult.ACCEPTED
          : SendResult.CLOSED;
    }
  }

  /** Under the lock, and only if the send buffer is not full. */
  boolean acceptUnlessEnded(Message encoded, int size) {
    try {
      accept(encoded, size);
      return true;
    } catch (IllegalStateException e) {
      if (session.association().isOpen()) {
        throw e; // The caller has released the message's buffer.
      }
      return false; // The loop has ended the association during this very call.
    }
  }

  /** Returns whether more messages are welcome. */
  private boolean accept(Message encoded, int size) {
    AssociationHandle association = session.association();
    if (own != null) {
      own.add(encoded);
    }
    association.send(encoded);
    session.counters.onSent(size);
    return buffered.add(encoded.size(), association.isSendBufferCrowded());
  }

  private Message withOptions(Message shared) {
    Message encoded = shared.withStream(id);
    if (!options.ordered() && knownToPeer.isDone()) { // RFC 8832, section 6.
      encoded = encoded.withUnordered(true);
    }
    if (maxRetransmissions >= 0) {
      return encoded.withMaxRetransmissions(maxRetransmissions);
    }
    return lifetime == null ? encoded : encoded.withLifetime(lifetime);
  }

  @Override
  public CompletableFuture<CloseReason> kick(ChannelMessage last, Duration timeout) {
    Arguments.range("timeout", timeout, Duration.ofMillis(1), Duration.ofHours(1));
    session.kick(new Kick(this, last), timeout);
    return session.closed();
  }

  @Override
  public long bufferedAmount() {
    return buffered.get();
  }

  @Override
  public void setBufferMarks(int low, int high) {
    Arguments.range("high", high, 1, Integer.MAX_VALUE);
    Arguments.range("low", low, 0, high - 1);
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
      if (session.kick == null) { // Otherwise it closes with the session, after the last message.
        session.closer.close(this);
      }
    }
    return closed();
  }

  @Override
  public CompletableFuture<Void> closed() {
    return GuardedFuture.copyOf(closed);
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
    return "data channel " + id + " of session " + session.id();
  }
}
