package io.leadline.webrtc.internal.channel;

import static java.util.Objects.requireNonNull;

import io.leadline.pmtud.PathMtuEvent;
import io.leadline.pmtud.PathMtuStatus;
import io.leadline.sctp.Association;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.Message;
import io.leadline.sctp.internal.host.AssociationHandle;
import io.leadline.sctp.internal.util.PlainCloseReason;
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
  private final ChannelCallbacks callbacks;

  private boolean attached;
  private int undeliveredDcep;

  /** Takes the events for {@code session}, which then adds to {@code counters}. */
  public Dispatcher(
      ChannelSession session, DataChannelListener listener, SessionCounters counters) {
    this.session = session;
    this.callbacks = new ChannelCallbacks(session, listener);
    session.counters = counters;
  }

  @Override
  public DataChannelSession session() {
    return session;
  }

  @Override
  public void onOpen(Association association) {
    if (!(association instanceof AssociationHandle handle)) {
      throw new IllegalArgumentException("association is not one that a Leadline endpoint made");
    }
    synchronized (session.lock) {
      if (!session.attach(handle)) {
        return;
      }
    }
    attached = true;
    session.counters.onOpen();
    handle.observe(new BufferedAmountTracker(session, callbacks));
    callbacks.call("onOpen", listener -> listener.onOpen(session));
    callbacks.runPendingEvents();
  }

  @Override
  public void onMessage(Association association, Message message) {
    if (!session.isFor(association)) {
      return;
    }
    Channel channel = channelOf(message.stream(), message.ppid());
    if (session.kick != null) {
      return;
    } else if (message.ppid() == Ppid.DCEP) {
      onDcep(message.stream(), channel, message.bytes());
      return;
    }
    ChannelMessage decoded = Ppid.decode(message);
    int limit = session.parameters.receiveLimit();
    if (channel == null) { // RFC 8832, section 6.
      reject(
          message.stream(),
          null,
          "no such channel is open; is it pre-negotiated by the peer only?");
    } else if (decoded == null) { // RFC 8831, section 6.6.
      String ppid = Integer.toUnsignedString(message.ppid());
      reject(channel.id(), channel, "its PPID, " + ppid + ", is neither text nor binary");
    } else if (decoded.size() > limit) {
      String cause = "a message of " + decoded.size() + " bytes exceeds the limit of " + limit;
      synchronized (session.lock) {
        session.dropLog.drop(channel.id(), cause);
      }
      session.fail(CloseReason.Kind.LIMIT_EXCEEDED, cause);
    } else {
      callbacks.announce(channel);
      if (session.kick == null) { // onChannelOpen may have kicked the peer.
        session.counters.onReceived(decoded.size());
        callbacks.onMessage(channel, decoded);
      }
    }
  }

  /** The channel that a message on this stream belongs to. */
  private @Nullable Channel channelOf(int id, int ppid) {
    Channel channel;
    synchronized (session.lock) {
      channel = session.table.get(id);
      if (channel == null) {
        return null;
      } else if (!channel.incomingIsReset) {
        channel.peerHasSent = true;
        channel.usedByPeer |= ppid != Ppid.DCEP;
        if (!channel.knownToPeer.isDone()) {
          channel.knownToPeer.complete(null);
        }
        return channel;
      }
    }
    // The peer reuses the id, so it has seen our reset, and only its answer is missing. What we
    // send on the stream from now on waits for that answer.
    callbacks.finish(channel, true);
    return channelOf(id, ppid);
  }

  private void onDcep(int id, @Nullable Channel channel, byte[] message) {
    if (Dcep.isAck(message)) {
      if (channel == null) {
        reject(id, null, "an ACK came, but no such channel is open");
      } else {
        callbacks.announce(channel);
      }
      return;
    }
    try {
      Dcep.Open open = Dcep.parseOpen(message);
      if (channel != null) {
        reject(id, channel, "an OPEN came for a channel that is open already");
        return;
      }
      Channel accepted = accept(id, open);
      if (accepted != null) {
        callbacks.announce(accepted);
      }
    } catch (Dcep.MalformedException e) {
      reject(id, channel, requireNonNull(e.getMessage()));
    }
  }

  /** Returns null, having refused the channel, if there is no room for it. */
  private @Nullable Channel accept(int id, Dcep.Open open) {
    synchronized (session.lock) {
      String refusalReason = refusalReason(id, open);
      if (refusalReason == null) {
        Channel channel = new Channel(session, id, open.label(), open.options());
        try {
          channel.start(session.association(), Dcep.ACK);
          channel.knownToPeer.complete(null);
          channel.peerHasSent = true;
          session.table.onPeerChose(id);
          session.table.add(channel);
          return channel;
        } catch (IllegalStateException sendBufferIsFull) {
          refusalReason = "Its ACK cannot be sent. " + sendBufferIsFull.getMessage();
        }
      }
      reject(id, null, "an OPEN was refused. " + refusalReason);
      return null;
    }
  }

  private @Nullable String refusalReason(int id, Dcep.Open open) {
    if (id >= session.streams()) {
      return "The association has " + session.streams() + " streams";
    } else if (!session.table.isFree(id)) {
      return "The id has yet to finish closing";
    }
    return session.table.refusalReason(open.label(), open.options());
  }

  /** Drops a message, and closes its stream. */
  private void reject(int id, @Nullable Channel channel, String cause) {
    synchronized (session.lock) {
      session.dropLog.drop(id, cause);
      if (channel == null) {
        session.closer.refuse(id);
      } else {
        session.closer.resetNow(channel);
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
        session.dropLog.drop(
            message.stream(), "it is undelivered, and the peer has reused its channel's id");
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
    Kick kick = session.kick;
    if (kick != null) {
      kick.handBack(callbacks);
    }
    channels.forEach(channel -> callbacks.finish(channel, false));
    int undelivered =
        Math.max(0, cause.undeliveredMessages() - undeliveredDcep) + session.sentAfterClose;
    CloseReason reason =
        new PlainCloseReason(
            cause.kind(), callbacks.explain(cause), undelivered, cause.isOrdinary());
    session.counters.onClose(reason, attached);
    callbacks.call("onClose", listener -> listener.onClose(session, reason));
    session.closed.complete(reason);
  }
}
