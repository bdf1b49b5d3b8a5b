package io.leadline.webrtc.internal.channel;

import static java.util.Objects.requireNonNull;

import io.leadline.sctp.CloseReason;
import io.leadline.sctp.internal.host.AssociationHandle;
import io.leadline.webrtc.ChannelMessage;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Ends a session with a last message, and within a time. That message waits for the earlier ones,
 * so that it is the last on any channel, ordered or not.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Its futures fail only as the session ends.
final class Kick {
  private final ChannelSession session;
  private final Channel channel;

  /** The last message, until the association has it. Guarded by the session's lock. */
  private @Nullable ChannelMessage unsent;

  Kick(Channel channel, ChannelMessage last) {
    this.session = channel.session;
    this.channel = channel;
    // A pooled buffer is copied, since the message waits and the caller may release it.
    ChannelMessage kept = ChannelMessage.wrap(last.bytes());
    unsent = last.isText() ? kept.asText() : kept;
  }

  /** Under the lock. A session that is closing already only gets the deadline. */
  void start(Duration timeout, boolean sessionIsOpen) {
    AssociationHandle association = session.association();
    String late = "the kick did not finish in " + timeout.toMillis() + " ms";
    association.after(timeout, () -> association.abort(CloseReason.Kind.CLOSE_TIMEOUT, late));
    if (sessionIsOpen) {
      CompletableFuture<Void> flushed = association.flush();
      association.after(timeout.dividedBy(2), () -> giveUpUnless(flushed));
      // In a later turn, when the send buffer has counted what was given up.
      flushed.thenRun(() -> association.after(Duration.ofMillis(1), this::sendLast));
    }
  }

  /** As the session ends, without the lock. Hands back the last message if it was never sent. */
  void handBack(ChannelCallbacks callbacks) {
    ChannelMessage last;
    synchronized (session.lock) {
      last = channel.outgoing == Channel.Outgoing.CLOSED ? null : unsent;
      session.sentAfterClose += unsent == null ? 0 : 1;
    }
    if (last != null) {
      callbacks.onUndelivered(channel, last);
    }
  }

  private void giveUpUnless(CompletableFuture<Void> flushed) {
    if (!flushed.isDone()) {
      session.channels().forEach(each -> session.association().abandonStream(each.id()));
    }
  }

  private void sendLast() {
    AssociationHandle association = session.association();
    synchronized (session.lock) {
      ChannelMessage last = requireNonNull(unsent);
      if (channel.outgoing == Channel.Outgoing.OPEN
          && last.size() <= session.peerMaxMessageSize()
          && !association.isSendBufferFull()
          && channel.acceptUnlessEnded(Ppid.encode(last).withStream(channel.id()), last.size())) {
        unsent = null;
      }
    }
    // However late the acknowledgement comes, a browser needs its time after it.
    association.flush().thenRun(this::shutDown);
  }

  private void shutDown() {
    synchronized (session.lock) {
      session.closeDelay().beforeShutdown(List.of(channel), session.association()::close);
    }
  }
}
