package io.leadline.webrtc.internal.channel;

import static java.util.Objects.requireNonNull;

import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.internal.association.UserRequests;
import io.leadline.sctp.internal.host.AssociationHost;
import io.leadline.sctp.internal.host.SendBuffer;
import io.leadline.sctp.internal.util.MessageOwner;
import io.leadline.sctp.internal.util.Time;
import io.leadline.webrtc.internal.channel.Channel.State;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Closes channels by resetting their stream in both directions (RFC 8831, section 6.7). It takes
 * each through the closing states of {@link Channel.State}.
 *
 * <p>A close must not reach the peer just behind a new channel or a message. Chromium, Firefox and
 * node-datachannel hand both to the application on another thread, and if the close comes first
 * they discard messages that they have acknowledged. Nothing on the wire tells when the application
 * has them, so a close waits for the acknowledgements and then a little longer.
 */
final class ChannelCloser {
  /** How long a close waits for an acknowledgement before it goes ahead. */
  static final long ACK_PATIENCE = 2 * Time.SECOND;

  /** The time that the peer gets to hand a message to its application. */
  private static final long MESSAGE_HANDOVER = 200 * Time.MILLISECOND;

  /** The same for a channel, unless the application has shown that it has it by sending on it. */
  private static final long CHANNEL_HANDOVER = 500 * Time.MILLISECOND;

  /** werift never resets a stream that it has not sent on, so the wait for that is limited. */
  private static final long RESET_PATIENCE = 10 * Time.SECOND;

  /** The same for a peer that still owes an ACK, which may be behind its own lost resets. */
  private static final long UNACKNOWLEDGED_RESET_PATIENCE = 60 * Time.SECOND;

  /** A close that keeps moving data may take this many times {@code closeTimeout}. */
  private static final int CLOSE_TIMEOUTS = 10;

  /** One unanswered reset for each stream. Only a peer that reuses ids early exceeds it. */
  private static final int MAX_RESETS = 65_535;

  /** About the bytes that the association keeps for one. */
  private static final int RESET_MEMORY = 512;

  private final SessionHandle session;
  private final AssociationHost host;
  private final UserRequests sctp;
  private final DropLog log;
  private final Set<Channel> closing = new LinkedHashSet<>(0);
  private int resets;

  /** When a closing channel must next be looked at. */
  long deadline = Time.NEVER;

  ChannelCloser(SessionHandle session, AssociationHost host, DropLog log) {
    this.session = session;
    this.host = host;
    this.sctp = host.connection().user;
    this.log = log;
  }

  static long handover(List<Channel> channels) {
    return channels.stream().allMatch(each -> each.usedByPeer)
        ? MESSAGE_HANDOVER
        : CHANNEL_HANDOVER;
  }

  /** This side closes it. */
  void close(Channel channel) {
    if (channel.state == State.NEW) {
      if (channel.handle.options().negotiatedId().isPresent()) {
        session.table.avoid(channel.id()); // The peer is not told, and may have the channel still.
      }
      finish(channel, true);
    } else if (channel.state == State.OPEN) {
      session.layer.sender().release(channel);
      channel.request = session.layer.request(sctp::flush);
      enter(channel, State.FLUSHING, Time.NEVER);
    }
  }

  /** Resets the stream without delay, behind the messages that have been accepted. */
  void resetNow(Channel channel) {
    channel.handle.markClosing();
    host.drainMailbox();
    session.layer.sender().release(channel);
    reset(channel);
  }

  /** Resets a stream that the peer has used although it has no channel. */
  @SuppressWarnings("FutureReturnValueIgnored") // The peer's reset concludes it.
  void refuse(int id) {
    if (id < host.association().outboundStreams() && session.table.refuseIfFree(id)) {
      resetStream(id);
    }
  }

  /** Takes the list of {@link AssociationListener#onStreamsReset}. */
  void onPeerReset(List<Integer> ids) {
    if (ids.isEmpty()) {
      session.table.onPeerResetAll();
      session.table.all().forEach(each -> onIncomingReset(each.channel));
    }
    for (int id : ids) {
      // A reset of an unused stream gets none in return, or two such stacks would never stop.
      Channel channel = session.table.get(id);
      session.table.onPeerReset(id);
      if (channel != null) {
        onIncomingReset(channel);
      }
    }
  }

  void onIncomingReset(Channel channel) {
    channel.resetIsUnread = channel.unread != null;
    if (!channel.resetIsUnread) {
      takeReset(channel);
    }
  }

  /** Answers the peer's reset, whatever is unread. */
  void takeReset(Channel channel) {
    channel.resetIsUnread = false;
    session.layer.start(channel);
    if (!channel.incomingIsReset && !channel.knownToPeer) {
      log.log(channel.id(), "the peer closed it without acknowledging its OPEN");
    }
    channel.incomingIsReset = true;
    deadline = 0;
    resetNow(channel); // The peer waits for it.
  }

  void advance(long now) {
    deadline = Time.NEVER;
    for (Channel channel : List.copyOf(closing)) {
      step(channel, now);
      if (channel.isBefore(State.GIVING_UP) && now >= channel.stalledAt) {
        checkProgress(channel, now);
      }
      if (channel.isBefore(State.GIVING_UP)) {
        deadline = Math.min(deadline, Math.min(channel.deadline, channel.stalledAt));
      }
    }
  }

  private void step(Channel channel, long now) {
    boolean isDone = channel.request != null && channel.request.isDone();
    boolean isDue = now >= channel.deadline;
    switch (channel.state) {
      case FLUSHING -> {
        // A flush covers the other channels too, whose backlog must not hold this one for long. But
        // until the OPEN has arrived there is no limit, so that an outage does not use the time up.
        if (isDone || isDue) {
          enter(channel, State.AWAITING_ACK, now + ACK_PATIENCE);
        } else if (channel.knownToPeer && channel.deadline == Time.NEVER) {
          channel.deadline = now + ACK_PATIENCE;
        }
      }
      case AWAITING_ACK -> {
        if (channel.knownToPeer || isDue) {
          enter(channel, State.HANDING_OVER, now + handover(List.of(channel)));
        }
      }
      case HANDING_OVER -> {
        if (isDue) {
          reset(channel);
        }
      }
      case RESETTING -> {
        if (requireNonNull(channel.reset).isDone()) {
          onResetAnswered(channel, channel.reset.handle((unused, e) -> e).join(), now);
        }
      }
      case RESET -> {
        if (channel.incomingIsReset) {
          finish(channel, true);
        } else if (isDue) {
          onPeerResetOverdue(channel, now);
        }
      }
      case GIVING_UP -> {
        if (isDone) {
          finish(channel, false);
        }
      }
      default -> throw new AssertionError(channel.state);
    }
  }

  private void reset(Channel channel) {
    if (channel.isBefore(State.RESETTING)) {
      channel.reset = resetStream(channel.id());
      enter(channel, State.RESETTING, Time.NEVER);
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The stage handles both outcomes.
  private CompletableFuture<Void> resetStream(int id) {
    if (++resets > MAX_RESETS) {
      host.connection()
          .abort(CloseReason.Kind.LIMIT_EXCEEDED, "too many stream resets are unanswered");
    }
    CompletableFuture<Void> reset =
        session.layer.request(done -> sctp.resetStreams(new int[] {id}, done));
    reset.whenComplete((unused, failure) -> resets--);
    return reset;
  }

  /** Any other failure than a refusal means that the session is ending. */
  private void onResetAnswered(Channel channel, @Nullable Throwable failure, long now) {
    if (failure == null) {
      enter(channel, State.RESET, now + resetPatience(channel));
    } else if (failure instanceof UnsupportedOperationException) {
      log.log(channel.id(), "closed on this side only: " + failure.getMessage());
      channel.request = session.layer.request(sctp::flush);
      enter(channel, State.GIVING_UP, Time.NEVER);
    }
  }

  private void onPeerResetOverdue(Channel channel, long now) {
    if (channel.peerHasSent) {
      channel.deadline = Time.NEVER;
    } else if (session.isPaused()) { // The reset may be among what is held back.
      channel.deadline = now + resetPatience(channel);
    } else {
      log.log(channel.id(), "closed, though the peer has not reset its direction");
      if (channel.knownToPeer) {
        session.table.avoid(channel.id());
      } else { // The peer may yet read the OPEN and answer, so the id stays taken until its reset.
        session.table.refuse(channel.id());
      }
      finish(channel, channel.knownToPeer);
    }
  }

  private static long resetPatience(Channel channel) {
    return channel.knownToPeer ? RESET_PATIENCE : UNACKNOWLEDGED_RESET_PATIENCE;
  }

  /**
   * Closes a stalled channel on this side only, and never uses its id again. The session carries
   * on, since the peer may only have paused.
   */
  private void checkProgress(Channel channel, long now) {
    boolean waits =
        progressOf(channel) != channel.progress
            || (channel.state == State.RESET && !channel.knownToPeer);
    // While this side is paused, the peer's reset may be among what is held back.
    if (!session.isOpen() || session.isPaused() || (waits && --channel.timeoutsLeft > 0)) {
      awaitProgress(channel, now);
    } else {
      log.log(channel.id(), "closed on this side only, after closeTimeout");
      reset(channel);
      enter(channel, State.GIVING_UP, Time.NEVER);
      channel.request = abandon(channel);
    }
  }

  /** Hands back the messages that are not settled. The future completes behind them. */
  CompletableFuture<Void> abandon(Channel channel) {
    boolean isCutOff = channel.handle.isReliable() && channel.hasUnsettled();
    CompletableFuture<Void> done =
        session.layer.request(future -> sctp.abandonStream(channel.id(), future));
    if (isCutOff) {
      leaveGap(channel);
    }
    return done;
  }

  /** Keeps the peer from taking what it has for the whole, when a reset or a shutdown follows. */
  void leaveGap(Channel channel) {
    if (sctp.hasPartialReliability()) {
      host.send(Dcep.ACK.withStream(channel.id()).withContext(MessageOwner.GAP)); // Never sent.
    } else {
      host.connection().abort(CloseReason.Kind.CLOSE_TIMEOUT, "a channel's messages were cut off");
    }
  }

  private void awaitProgress(Channel channel, long now) {
    channel.progress = progressOf(channel);
    channel.stalledAt = now + host.association().options().closeTimeout().toNanos();
  }

  /** Grows whenever the channel's bytes leave, or a message of any channel is acknowledged. */
  private long progressOf(Channel channel) {
    return session.layer.sender().acknowledged - SendBuffer.bytesOf(channel.queued);
  }

  private void enter(Channel channel, State state, long until) {
    if (closing.add(channel)) {
      channel.timeoutsLeft = CLOSE_TIMEOUTS;
      awaitProgress(channel, host.time());
    }
    channel.state = state;
    channel.deadline = until;
    deadline = 0; // What the new state waits for may have happened already.
  }

  /** Gives the channel's id back, for another channel or for good. */
  void finish(Channel channel, boolean reusable) {
    closing.remove(channel);
    session.layer.finish(channel, reusable);
  }

  long memory() {
    return (long) RESET_MEMORY * resets;
  }
}
