package io.leadline.webrtc.internal.channel;

import io.leadline.sctp.internal.host.AssociationHost;
import io.leadline.webrtc.ChannelMessage;
import java.util.ArrayDeque;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/**
 * Keeps the messages of channels whose reader has paused, within the session's {@link
 * SessionHandle#unread budget}. The peer's close of such a channel waits behind them.
 */
final class PausedChannels {
  private final SessionHandle session;
  private final ChannelCallbacks callbacks;
  private final AssociationHost host;
  private final Set<Channel> holding = new LinkedHashSet<>();

  PausedChannels(SessionHandle session, ChannelCallbacks callbacks, AssociationHost host) {
    this.host = host;
    this.session = session;
    this.callbacks = callbacks;
  }

  void hold(Channel channel, ChannelMessage message) {
    if (channel.unread == null) {
      channel.unread = new ArrayDeque<>();
      holding.add(channel);
    }
    channel.unread.add(Ppid.keep(message));
    session.unread().add(message.size());
  }

  /** Delivers to the channels that have resumed, or to all once the association has closed. */
  void resume() {
    for (Channel channel : List.copyOf(holding)) {
      deliver(channel);
      if (channel.unread == null
          && channel.resetIsUnread
          && channel.isBefore(Channel.State.CLOSED)) {
        session.layer.closer().onIncomingReset(channel);
      }
    }
  }

  /** The end of a channel overrides a pause, since the peer was told that these had arrived. */
  void deliver(Channel channel) {
    boolean hasEnded = !channel.isBefore(Channel.State.CLOSED) || host.connection().isClosed();
    while (channel.unread != null
        && (hasEnded || !(channel.handle.isPaused() || session.isPausedByUser()))) {
      ChannelMessage message = channel.unread.remove();
      if (channel.unread.isEmpty()) {
        channel.unread = null;
        holding.remove(channel);
      }
      session.unread().remove(message.size());
      if (session.kick == null) {
        callbacks.onMessage(channel, message);
      }
    }
    callbacks.finishIfDrained(channel);
  }
}
