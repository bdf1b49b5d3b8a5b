package io.leadline.webrtc.internal.channel;

import io.leadline.sctp.CloseReason;
import io.leadline.sctp.internal.Hosted;
import io.leadline.webrtc.internal.channel.Channel.Outgoing;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Closes channels by resetting their stream in both directions (RFC 8831, section 6.7). Under the
 * session's lock.
 */
final class Closer {
  /** More than one a stream means a peer that reuses ids and never lets a reset finish. */
  private static final int MAX_RESETS = 65_535;

  private final ChannelSession session;
  private int resets;

  Closer(ChannelSession session) {
    this.session = session;
  }

  void close(Channel channel) {
    if (channel.outgoing == Outgoing.WAITING) {
      channel.outgoing = Outgoing.RESET;
      session.notices.add(Notices.Kind.CLOSED, channel);
    } else if (channel.outgoing == Outgoing.OPEN) {
      channel.outgoing = Outgoing.RESETTING;
      reset(channel.id(), channel);
    }
  }

  /** Turns down whatever the peer meant by a stream that has no channel. */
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
    if (channel.outgoing == Outgoing.RESET) {
      session.notices.add(Notices.Kind.CLOSED, channel);
    } else {
      close(channel);
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The stage handles both outcomes.
  private void reset(int id, @Nullable Channel channel) {
    Hosted association = session.association();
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
          session.notices.add(Notices.Kind.CLOSED, channel);
        }
      } else if (failure instanceof UnsupportedOperationException) {
        session.association().flush().thenRun(() -> retire(channel));
      }
    }
  }

  private void retire(Channel channel) {
    synchronized (session.lock) {
      session.notices.add(Notices.Kind.RETIRED, channel);
    }
  }
}
