package io.leadline.webrtc.internal.channel;

import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.internal.host.AssociationHandle;
import io.leadline.webrtc.internal.channel.Channel.Outgoing;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Closes channels by resetting their stream in both directions (RFC 8831, section 6.7). Under the
 * session's lock.
 */
final class ChannelCloser {
  /**
   * One unanswered reset for each stream. Only a peer that reuses ids without answering exceeds it.
   */
  private static final int MAX_RESETS = 65_535;

  private final ChannelSession session;
  private int resets;

  ChannelCloser(ChannelSession session) {
    this.session = session;
  }

  void close(Channel channel) {
    if (channel.outgoing == Outgoing.WAITING) {
      channel.outgoing = Outgoing.RESET;
      if (channel.options().negotiatedId().isPresent()) {
        session.table.avoid(channel.id()); // The peer is not told, and may have the channel still.
      }
      session.pendingEvents.add(PendingEvents.Kind.CLOSED, channel);
    } else if (channel.outgoing == Outgoing.OPEN) {
      channel.outgoing = Outgoing.DELAYED;
      session.closeDelay().beforeReset(channel, () -> resetNow(channel));
    }
    if (!channel.hasCloseDeadline && channel.outgoing != Outgoing.CLOSED && session.isOpen()) {
      channel.hasCloseDeadline = true;
      session.closeDelay().afterCloseHasStalled(channel, () -> giveUp(channel));
    }
  }

  /**
   * Closes a stalled channel on this side only, and never uses its id again. The session carries
   * on, since the peer may only have paused.
   */
  @SuppressWarnings("FutureReturnValueIgnored") // It fails only as the session ends.
  private void giveUp(Channel channel) {
    synchronized (session.lock) {
      if (channel.outgoing == Outgoing.CLOSED || !session.isOpen()) {
        return;
      } else if (session.isPaused()) { // The peer's reset may be among what is held back.
        session.closeDelay().afterCloseHasStalled(channel, () -> giveUp(channel));
        return;
      }
      session.dropLog.log(channel.id(), "closed on this side only, after closeTimeout");
      resetNow(channel);
      session.association().abandonStream(channel.id()).thenRun(() -> retire(channel));
    }
  }

  /**
   * Resets the stream without a {@link CloseDelay}. Closes that the peer causes come here, so that
   * it cannot pile up timers.
   */
  void resetNow(Channel channel) {
    synchronized (session.lock) {
      if (channel.outgoing == Outgoing.OPEN || channel.outgoing == Outgoing.DELAYED) {
        channel.outgoing = Outgoing.RESETTING;
        reset(channel.id(), channel);
      }
    }
  }

  /** Resets a stream that the peer has used although it has no channel. */
  void refuse(int id) {
    if (session.table.isFree(id) && id < session.association().outboundStreams()) {
      session.table.refuse(id);
      reset(id, null);
    }
  }

  /** Takes the list of {@link AssociationListener#onStreamsReset}. */
  void onPeerReset(List<Integer> ids) {
    if (ids.isEmpty()) {
      session.table.onPeerResetAll();
      session.table.all().forEach(this::onIncomingReset);
    }
    for (int id : ids) {
      // A reset of an unused stream gets none in return, or two such stacks would never stop.
      session.table.onPeerReset(id);
      Channel channel = session.table.get(id);
      if (channel != null) {
        onIncomingReset(channel);
      }
    }
  }

  private void onIncomingReset(Channel channel) {
    if (channel.incomingIsReset) {
      return;
    }
    channel.incomingIsReset = true;
    if (!channel.knownToPeer.isDone()) {
      session.dropLog.log(channel.id(), "the peer closed it without acknowledging its OPEN");
    }
    if (channel.outgoing == Outgoing.RESET) {
      session.pendingEvents.add(PendingEvents.Kind.CLOSED, channel);
    } else {
      resetNow(channel); // The peer waits for it.
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The stage handles both outcomes.
  private void reset(int id, @Nullable Channel channel) {
    AssociationHandle association = session.association();
    if (++resets > MAX_RESETS) {
      association.abort(CloseReason.Kind.LIMIT_EXCEEDED, "too many stream resets are unanswered");
      return;
    }
    association
        .resetStreams(id)
        .whenComplete((unused, failure) -> onOutgoingReset(channel, failure));
  }

  @SuppressWarnings("FutureReturnValueIgnored") // A flush fails only as the session ends.
  private void onOutgoingReset(@Nullable Channel channel, @Nullable Throwable failure) {
    synchronized (session.lock) {
      resets--;
      if (channel == null || channel.outgoing != Outgoing.RESETTING) {
        return;
      }
      if (failure == null) {
        channel.outgoing = Outgoing.RESET;
        if (channel.incomingIsReset) {
          session.pendingEvents.add(PendingEvents.Kind.CLOSED, channel);
        } else if (!channel.peerHasSent) {
          awaitPeerReset(channel);
        }
      } else if (failure instanceof UnsupportedOperationException) {
        session.dropLog.log(channel.id(), "closed on this side only: " + failure.getMessage());
        session.association().flush().thenRun(() -> retire(channel));
      }
    }
  }

  /** werift never resets a stream that it has not sent on, so the wait for its reset is limited. */
  private void awaitPeerReset(Channel channel) {
    session.closeDelay().afterResetIsOverdue(channel, () -> onPeerResetOverdue(channel));
  }

  private void onPeerResetOverdue(Channel channel) {
    synchronized (session.lock) {
      if (channel.outgoing != Outgoing.RESET || channel.incomingIsReset || channel.peerHasSent) {
        return;
      } else if (session.isPaused()) {
        awaitPeerReset(channel); // The reset may be among what is held back.
        return;
      }
      session.dropLog.log(channel.id(), "closed, though the peer has not reset its direction");
      if (channel.knownToPeer.isDone()) {
        session.table.avoid(channel.id());
        session.pendingEvents.add(PendingEvents.Kind.CLOSED, channel);
      } else { // The peer may yet read the OPEN and answer, so the id stays taken until its reset.
        session.table.refuse(channel.id());
        session.pendingEvents.add(PendingEvents.Kind.RETIRED, channel);
      }
    }
  }

  private void retire(Channel channel) {
    synchronized (session.lock) {
      session.pendingEvents.add(PendingEvents.Kind.RETIRED, channel);
    }
  }
}
