package io.leadline.webrtc;

import static java.util.Objects.requireNonNull;

import io.leadline.webrtc.internal.channel.BroadcastGroup;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Channels that get the same messages, such as those of a chat room. They may belong to any
 * sessions, endpoints and loops. A channel leaves all its groups just before {@link
 * DataChannelListener#onChannelClose}.
 *
 * <p>Any thread may call any method, and so may a callback; none blocks or runs a callback. One
 * thread's broadcasts reach each member in order. For one order among several threads, hold a lock
 * of your own around each broadcast.
 *
 * <p>Not for users to implement: later releases may add methods.
 */
public interface ChannelGroup {
  /** What a broadcast does to an open member whose own backlog has reached its high mark. */
  enum SlowMember {
    /**
     * The member misses the message. It gets {@link DataChannelListener#onBufferedAmountLow} when
     * it has caught up.
     */
    SKIP,
    /**
     * The member misses nothing. Unless its backlog shrinks within 3 seconds, and goes on shrinking
     * until it is below the mark, its session is aborted with {@code LIMIT_EXCEEDED}. At {@link
     * io.leadline.sctp.SctpOptions#sendBufferLimit} that happens at once.
     */
    DISCONNECT
  }

  /** An empty group. */
  static ChannelGroup create(SlowMember policy) {
    return new BroadcastGroup(requireNonNull(policy, "policy"));
  }

  /** Returns false if the channel is a member already, or has closed. */
  boolean add(DataChannel channel);

  /** Returns false if it is no member. A broadcast that is under way may still reach it. */
  boolean remove(DataChannel channel);

  int size();

  /** A snapshot, in the order of joining. */
  List<DataChannel> members();

  /**
   * Offers a message to each member, as {@link DataChannel#trySend} does. They all share its
   * payload, which counts once against the memory limit, and only its own backlog makes a member
   * full. A member that has yet to open, is closing, or does not take a message of this size is
   * skipped under either policy.
   *
   * @param except a member to leave out, such as the message's author, or null
   * @return how many members accepted it
   */
  int broadcast(ChannelMessage message, @Nullable DataChannel except);

  /** Broadcasts to every member. */
  default int broadcast(ChannelMessage message) {
    return broadcast(message, null);
  }

  /** Broadcasts a text message, which is encoded once, to every member. */
  default int broadcast(String text) {
    return broadcast(ChannelMessage.of(text), null);
  }

  /**
   * Gives each member an update, as {@link DataChannel#sendLatest} does. So each gets as many as
   * its own link carries, and updates alone make none of them slow.
   *
   * @param except a member to leave out, or null
   * @return how many members accepted it
   */
  int broadcastLatest(ChannelMessage update, @Nullable DataChannel except);

  /** Gives every member an update. */
  default int broadcastLatest(ChannelMessage update) {
    return broadcastLatest(update, null);
  }
}
