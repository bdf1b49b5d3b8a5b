package io.leadline.webrtc.internal.channel;

import io.leadline.sctp.Message;
import io.leadline.sctp.internal.host.AssociationHost;
import io.leadline.sctp.internal.host.SendBuffer;
import io.leadline.webrtc.internal.channel.Channel.State;
import java.util.ArrayDeque;
import java.util.LinkedHashSet;
import java.util.Set;

/**
 * Passes the channels' messages to the association, follows them until they have left, and gives
 * the low-mark events.
 */
final class ChannelSender {
  final SlowMembers slowMembers = new SlowMembers();

  private final SessionHandle session;
  private final AssociationHost host;
  private final ChannelCallbacks callbacks;

  /** The channels that have sent or are owed an event, and those that then wait for room. */
  private final ArrayDeque<Channel> listed = new ArrayDeque<>(0);

  private final Set<Channel> awaitingRoom = new LinkedHashSet<>(0);

  /** Messages that came while the session was closing, which the association never saw. */
  int refusedByClose;

  ChannelSender(SessionHandle session, AssociationHost host, ChannelCallbacks callbacks) {
    this.session = session;
    this.host = host;
    this.callbacks = callbacks;
  }

  /** Takes a message that the channel's handle has counted and posted. */
  void take(Channel channel, Message message, boolean isLagging) {
    session.layer.start(channel);
    long count = SendBuffer.count(message.size(), true);
    if (channel.state == State.OPEN && session.layer.takesMessages()) {
      channel.queued += count;
      channel.isOwedLowMark |= SendBuffer.bytesOf(channel.queued) > channel.handle.lowMark();
      session.counters.onSent(Ppid.sizeOf(message));
      host.queue(channel.address(message));
      if (isLagging) {
        slowMembers.watch(channel, host.time());
      }
    } else {
      refusedByClose += channel.state == State.OPEN ? 1 : 0;
      channel.handle.subtract(count);
      host.discard(message);
      callbacks.handBack(channel, message);
      callbacks.finishIfDrained(channel);
    }
  }

  /** A sender was told to wait. */
  void oweLowMark(Channel channel, boolean needsRoom) {
    channel.isOwedLowMark = true;
    channel.needsRoom |= needsRoom;
    list(channel);
  }

  void list(Channel channel) {
    if (!channel.isListed) {
      channel.isListed = true;
      listed.add(channel);
    }
  }

  void forget(Channel channel) {
    awaitingRoom.remove(channel);
    slowMembers.forget(channel);
  }

  /**
   * Lowers the buffered amounts, and gives the low-mark events that are due. In a crowded session
   * only an empty channel gets one.
   */
  void afterTurn() {
    SendBuffer buffer = host.association().sendBuffer();
    if (!awaitingRoom.isEmpty() && !buffer.isFull()) {
      awaitingRoom.forEach(this::list);
      awaitingRoom.clear();
    }
    for (int left = listed.size(); left > 0; left--) {
      Channel channel = listed.remove();
      ChannelHandle handle = channel.handle;
      channel.isListed = false;
      channel.queued -= channel.dequeued;
      handle.subtract(channel.dequeued);
      channel.dequeued = 0;
      if (!channel.isOwedLowMark
          || !handle.isOpen()
          || handle.bufferedAmount() > (buffer.isCrowded() ? 0 : handle.lowMark())) {
        continue;
      }
      if (channel.needsRoom && buffer.isFull()) {
        awaitingRoom.add(channel);
      } else {
        channel.isOwedLowMark = false;
        channel.needsRoom = false;
        slowMembers.forget(channel); // It has caught up, however soon the next burst comes.
        handle.onLowMark();
        callbacks.call("onBufferedAmountLow", listener -> listener.onBufferedAmountLow(handle));
      }
    }
  }

  long deadline() {
    return listed.isEmpty() ? slowMembers.deadline : 0;
  }
}
