package io.leadline.webrtc.internal.channel;

import io.leadline.pmtud.PathMtuEvent;
import io.leadline.pmtud.PathMtuStatus;
import io.leadline.sctp.Association;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.Message;
import io.leadline.sctp.internal.Closure;
import io.leadline.sctp.internal.Hosted;
import io.leadline.webrtc.ChannelMessage;
import io.leadline.webrtc.DataChannelAdapter;
import io.leadline.webrtc.DataChannelListener;
import io.leadline.webrtc.DataChannelSession;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The event loop's side of a session: turns the events of an association into those of channels.
 */
public final class Dispatcher implements DataChannelAdapter {
  private final ChannelSession session;
  private final Callbacks callbacks;
  private final Runnable onDrop;
  private boolean attached;
  private int undeliveredDcep;

  /** Takes the events for {@code session}; {@code onDrop} counts a message that is discarded. */
  public Dispatcher(ChannelSession session, DataChannelListener listener, Runnable onDrop) {
    this.session = session;
    this.callbacks = new Callbacks(session, listener);
    this.onDrop = onDrop;
  }

  @Override
  public DataChannelSession session() {
    return session;
  }

  @Override
  public void onOpen(Association association) {
    if (!(association instanceof Hosted hosted)) {
      throw new IllegalArgumentException("association is not one that a Leadline endpoint made");
    }
    synchronized (session.lock) {
      if (!session.attach(hosted)) {
        return;
      }
    }
    attached = true;
    hosted.observe(new Drainage(session, callbacks));
    callbacks.call("onOpen", listener -> listener.onOpen(session));
    callbacks.runNotices();
  }

  @Override
  public void onMessage(Association association, Message message) {
    if (!session.isFor(association)) {
      return;
    }
    Channel channel = receiver(message.stream());
    if (message.ppid() == Ppid.DCEP) {
      onDcep(message.stream(), channel, message.bytes());
      return;
    }
    ChannelMessage decoded = Ppid.decode(message);
    if (channel == null || decoded == null) {
      reject(message.stream(), channel); // RFC 8832, section 6; RFC 8831, section 6.6.
    } else if (decoded.size() > session.terms.receiveLimit()) {
      onDrop.run();
      session.fail(
          CloseReason.Kind.LIMIT_EXCEEDED,
          "a message of "
              + decoded.size()
              + " bytes exceeds the limit of "
              + session.terms.receiveLimit());
    } else {
      callbacks.announce(channel);
      callbacks.onMessage(channel, decoded);
    }
  }

  /** The channel that a message on this stream belongs to. */
  private @Nullable Channel receiver(int id) {
    Channel channel;
    synchronized (session.lock) {
      channel = session.table.get(id);
      if (channel == null) {
        return null;
      } else if (!channel.incomingIsReset) {
        channel.peerHasIt = true;
        return channel;
      }
    }
    // The peer reuses the id, so it has seen our reset, and only its answer is missing. What we
    // send on the stream from now on waits for that answer.
    callbacks.finish(channel, true);
    return receiver(id);
  }

  private void onDcep(int id, @Nullable Channel channel, byte[] message) {
    if (channel != null && Dcep.isAck(message)) {
      callbacks.announce(channel);
      return;
    }
    Dcep.Open open = channel == null ? Dcep.parseOpen(message) : null;
    Channel accepted = open == null ? null : accept(id, open);
    if (accepted == null) {
      reject(id, channel);
    } else {
      callbacks.announce(accepted);
    }
  }

  private @Nullable Channel accept(int id, Dcep.Open open) {
    synchronized (session.lock) {
      Hosted association = session.association();
      if (id >= session.streams()
          || !session.table.isFree(id)
          || session.table.obstacle(open.label(), open.options()) != null) {
        return null;
      }
      Channel channel = new Channel(session, id, open.label(), open.options());
      try {
        channel.start(association, Dcep.ACK);
      } catch (IllegalStateException sendBufferIsFull) {
        return null;
      }
      channel.peerHasIt = true;
      session.table.onPeerChose(id);
      session.table.add(channel);
      return channel;
    }
  }

  private void reject(int id, @Nullable Channel channel) {
    onDrop.run();
    synchronized (session.lock) {
      if (channel == null) {
        session.closer.refuse(id);
      } else {
        session.closer.close(channel);
      }
    }
  }

  @Override
  public void onStreamsReset(Association association, List<Integer> streams) {
    if (session.isFor(association)) {
      synchronized (session.lock) {
        session.closer.onPeerReset(streams);
      }
    }
  }

  @Override
  public void onUndelivered(Association association, Message message) {
    ChannelMessage decoded = Ppid.decode(message);
    if (decoded == null) {
      undeliveredDcep++;
      return;
    }
    Channel channel;
    synchronized (session.lock) {
      channel = session.table.get(message.stream());
      if (channel == null || !channel.hasSent(message)) {
        // The peer reused the id before our reset, so this message's channel has had its last
        // event.
        onDrop.run();
        return;
      }
    }
    callbacks.onUndelivered(channel, decoded);
  }

  @Override
  public void onPathMtuChange(Association association, PathMtuStatus status) {
    if (session.isFor(association)) {
      callbacks.call("onPathMtuChange", listener -> listener.onPathMtuChange(session, status));
    }
  }

  @Override
  public void onPathMtuEvent(Association association, PathMtuEvent event) {
    if (session.isFor(association)) {
      callbacks.call("onPathMtuEvent", listener -> listener.onPathMtuEvent(session, event));
    }
  }

  @Override
  public void onClose(Association association, CloseReason reason) {
    if (!attached || session.isFor(association)) {
      end(reason);
    }
  }

  /**
   * Gives the last events, once. For a session that never had an association, its host calls it.
   */
  public void end(CloseReason cause) {
    if (session.closed.isDone()) {
      return;
    }
    List<Channel> channels;
    synchronized (session.lock) {
      session.markEnding();
      channels = session.table.all();
    }
    session.onEnding();
    channels.forEach(channel -> callbacks.finish(channel, false));
    int undelivered = Math.max(0, cause.undeliveredMessages() - undeliveredDcep);
    CloseReason reason = new Closure(cause.kind(), cause.message(), undelivered);
    callbacks.call("onClose", listener -> listener.onClose(session, reason));
    session.closed.complete(reason);
  }
}
