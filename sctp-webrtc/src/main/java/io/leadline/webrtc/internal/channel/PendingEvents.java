package io.leadline.webrtc.internal.channel;

import io.leadline.webrtc.ChannelMessage;
import io.netty.buffer.ByteBuf;
import java.util.ArrayDeque;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Events that arose under the lock, on any thread, and wait for the event loop. There are at most
 * two for each channel, and {@link #MAX_UNDELIVERED} messages.
 */
final class PendingEvents {
  enum Kind {
    OPENED,
    UNDELIVERED,
    CLOSED,
    /** Closed without both resets, so that the stream is not free for another channel. */
    RETIRED
  }

  /** A message's buffer is retained for the event. */
  record Event(Kind kind, Channel channel, @Nullable ChannelMessage message) {}

  static final int MAX_UNDELIVERED = 65_536;

  private final ArrayDeque<Event> waiting = new ArrayDeque<>(0);
  private final Runnable signal;
  private volatile boolean any;
  private int undelivered;
  private long undeliveredBytes;
  private long byteLimit;

  /** The thread that is in {@code onUndelivered}, if any. */
  private volatile @Nullable Thread reporter;

  PendingEvents(Runnable signal) {
    this.signal = signal;
  }

  void setByteLimit(long limit) {
    byteLimit = limit;
  }

  void add(Kind kind, Channel channel) {
    add(new Event(kind, channel, null));
  }

  void addUndelivered(Channel channel, ChannelMessage message) {
    // A listener that sends again from onUndelivered would get the message back for ever.
    if (undelivered == MAX_UNDELIVERED
        || undeliveredBytes >= byteLimit
        || Thread.currentThread().equals(reporter)) {
      throw new IllegalStateException("The channel is closing");
    }
    ByteBuf buffer = message.byteBuf();
    if (buffer != null) {
      buffer.retain();
    }
    undelivered++;
    undeliveredBytes += message.size();
    add(new Event(Kind.UNDELIVERED, channel, message));
  }

  /** Needs no lock. */
  void setReporting(boolean reporting) {
    reporter = reporting ? Thread.currentThread() : null;
  }

  /** Needs no lock. */
  boolean hasAny() {
    return any;
  }

  int size() {
    return waiting.size();
  }

  @Nullable Event poll() {
    Event event = waiting.poll();
    any = !waiting.isEmpty();
    if (event != null) {
      uncount(event);
    }
    return event;
  }

  /** Removes the events of one channel, which must come before its last event. */
  List<Event> takeAll(Channel channel) {
    if (channel.pendingEvents == 0) {
      return List.of();
    }
    List<Event> taken = waiting.stream().filter(event -> event.channel() == channel).toList();
    waiting.removeIf(event -> event.channel() == channel);
    any = !waiting.isEmpty();
    taken.forEach(this::uncount);
    return taken;
  }

  private void uncount(Event event) {
    event.channel().pendingEvents--;
    if (event.message() != null) {
      undelivered--;
      undeliveredBytes -= event.message().size();
    }
  }

  private void add(Event event) {
    waiting.add(event);
    event.channel().pendingEvents++;
    any = true;
    signal.run();
  }
}
