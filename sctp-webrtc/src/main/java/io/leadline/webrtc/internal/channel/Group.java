package io.leadline.webrtc.internal.channel;

import static java.util.Objects.requireNonNull;

import io.leadline.sctp.CloseReason;
import io.leadline.sctp.Message;
import io.leadline.webrtc.ChannelGroup;
import io.leadline.webrtc.ChannelMessage;
import io.leadline.webrtc.DataChannel;
import io.leadline.webrtc.SendResult;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A {@link ChannelGroup}. Its lock may be taken under a session's, and so is never held while it
 * calls a member.
 */
public final class Group implements ChannelGroup {
  private final SlowMember policy;

  /** Also the lock. */
  private final Set<Channel> members = new LinkedHashSet<>();

  /** Null after a change, so that many joins between two broadcasts cost one copy. */
  private volatile @Nullable List<Channel> snapshot;

  public Group(SlowMember policy) {
    this.policy = policy;
  }

  @Override
  public boolean add(DataChannel member) {
    if (!(requireNonNull(member, "channel") instanceof Channel channel)) {
      throw new IllegalArgumentException("channel is not one that a Leadline session made");
    }
    synchronized (channel.session.lock) {
      synchronized (members) {
        if (channel.outgoing == Channel.Outgoing.CLOSED || !members.add(channel)) {
          return false;
        }
        snapshot = null;
      }
      channel.groups.add(this);
      return true;
    }
  }

  @Override
  public boolean remove(DataChannel member) {
    if (!(member instanceof Channel channel)) {
      return false;
    }
    synchronized (channel.session.lock) {
      forget(channel);
      return channel.groups.remove(this);
    }
  }

  /** Under the channel's session's lock. The caller updates {@link Channel#groups}. */
  void forget(Channel channel) {
    synchronized (members) {
      if (members.remove(channel)) {
        snapshot = null;
      }
    }
  }

  @Override
  public int size() {
    synchronized (members) {
      return members.size();
    }
  }

  @Override
  public List<DataChannel> members() {
    return Collections.unmodifiableList(snapshot());
  }

  @Override
  public int broadcast(ChannelMessage message, @Nullable DataChannel except) {
    Message encoded = Ppid.encode(message);
    int accepted = 0;
    for (Channel member : snapshot()) {
      if (member.equals(except)) {
        continue;
      }
      // One hold of the lock, so that a member which opens just now is not taken for a slow one.
      synchronized (member.session.lock) {
        SendResult result = member.trySend(encoded, message.size());
        if (result == SendResult.ACCEPTED) {
          accepted++;
        } else if (result == SendResult.FULL
            && policy == SlowMember.DISCONNECT
            && member.isOpen()) {
          member.session.fail(
              CloseReason.Kind.LIMIT_EXCEEDED, "too slow to keep up with a broadcast");
        }
      }
    }
    return accepted;
  }

  private List<Channel> snapshot() {
    List<Channel> current = snapshot;
    if (current == null) {
      synchronized (members) {
        current = List.copyOf(members);
        snapshot = current;
      }
    }
    return current;
  }
}
