package io.leadline.webrtc.internal.channel;

import static java.util.Objects.requireNonNull;

import io.leadline.sctp.CloseReason;
import io.leadline.webrtc.ChannelMessage;
import io.leadline.webrtc.DataChannelListener;
import io.netty.buffer.ByteBuf;
import java.lang.System.Logger.Level;
import java.util.List;
import java.util.function.Consumer;

/** Calls the user's listener, on the event loop and without the lock. Nothing it throws escapes. */
final class Callbacks {
  private static final System.Logger LOG = System.getLogger(Callbacks.class.getName());

  private final ChannelSession session;
  private final DataChannelListener listener;

  Callbacks(ChannelSession session, DataChannelListener listener) {
    this.session = session;
    this.listener = listener;
  }

  void call(String name, Consumer<DataChannelListener> callback) {
    try {
      callback.accept(listener);
    } catch (RuntimeException | Error e) {
      failed(name, e);
    }
  }

  void onMessage(Channel channel, ChannelMessage message) {
    try {
      listener.onMessage(channel, message);
    } catch (RuntimeException | Error e) {
      failed("onMessage", e);
    }
  }

  /** Reports a channel as open, unless that has been done. */
  void announce(Channel channel) {
    if (!channel.announced) {
      channel.announced = true;
      call("onChannelOpen", target -> target.onChannelOpen(channel));
    }
  }

  void onUndelivered(Channel channel, ChannelMessage message) {
    session.notices.setReporting(true);
    call("onUndelivered", target -> target.onUndelivered(channel, message));
    session.notices.setReporting(false);
  }

  /** Runs the notices that wait now. Later ones have asked for another turn. */
  void runNotices() {
    if (!session.notices.hasAny()) {
      return;
    }
    int count;
    synchronized (session.lock) {
      count = session.notices.size();
    }
    for (; count > 0; count--) {
      Notices.Notice notice;
      synchronized (session.lock) {
        notice = session.notices.poll();
      }
      if (notice != null) {
        run(notice);
      }
    }
  }

  private void run(Notices.Notice notice) {
    Channel channel = notice.channel();
    switch (notice.kind()) {
      case OPENED -> announce(channel);
      case CLOSED -> finish(channel, true);
      case RETIRED -> finish(channel, false);
      case UNDELIVERED -> {
        ChannelMessage message = requireNonNull(notice.message());
        onUndelivered(channel, message);
        ByteBuf buffer = message.byteBuf();
        if (buffer != null) {
          buffer.release();
        }
      }
    }
  }

  /** Frees the channel's id and gives it its last event, unless it has had that. */
  void finish(Channel channel, boolean reusable) {
    synchronized (session.lock) {
      if (channel.outgoing == Channel.Outgoing.CLOSED) {
        return;
      }
      channel.outgoing = Channel.Outgoing.CLOSED;
      session.table.remove(channel, reusable);
    }
    for (Notices.Notice notice : takeNotices(channel)) {
      run(notice);
    }
    call("onChannelClose", target -> target.onChannelClose(channel));
    channel.closed.complete(null);
  }

  private List<Notices.Notice> takeNotices(Channel channel) {
    synchronized (session.lock) {
      return session.notices.takeAll(channel);
    }
  }

  private void failed(String name, Throwable e) {
    LOG.log(Level.WARNING, "A data channel listener's " + name + " threw", e);
    // The peer is told this text, so it leaves out the exception's message.
    session.fail(CloseReason.Kind.LISTENER_FAILED, name + " threw " + e.getClass().getName());
  }
}
