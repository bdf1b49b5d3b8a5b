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
final class Notices {
  enum Kind {
    OPENED,
    UNDELIVERED,
    CLOSED,
    /** Closed without a reset, so that the stream can never carry another channel. */
    RETIRED
  }

  /** A message's buffer is retained for the notice. */
  record Notice(Kind kind, Channel channel, @Nullable ChannelMessage message) {}

  static final int MAX_UNDELIVERED = 65_536;

  private final ArrayDeque<Notice> waiting = new ArrayDeque<>(0);
  private final Runnable signal;
  private volatile boolean any;
  private int undelivered;
  private long undeliveredBytes;
  private long byteLimit;

  /** The thread that is in {@code onUndelivered}, if any. */
  private volatile @Nullable Thread reporter;

  Notices(Runnable signal) {
    this.signal = signal;
  }

  void setByteLimit(long limit) {
    byteLimit = limit;
  }

  void add(Kind kind, Channel channel) {
    add(new Notice(kind, channel, null));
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
    add(new Notice(Kind.UNDELIVERED, channel, message));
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

  @Nullable Notice poll() {
    Notice notice = waiting.poll();
    any = !waiting.isEmpty();
    if (notice != null) {
      uncount(notice);
    }
    return notice;
  }

  /** Removes the notices of one channel, which must come before its last event. */
  List<Notice> takeAll(Channel channel) {
    if (channel.notices == 0) {
      return List.of();
    }
    List<Notice> taken = waiting.stream().filter(notice -> notice.channel() == channel).toList();
    waiting.removeIf(notice -> notice.channel() == channel);
    any = !waiting.isEmpty();
    taken.forEach(this::uncount);
    return taken;
  }

  private void uncount(Notice notice) {
    notice.channel().notices--;
    if (notice.message() != null) {
      undelivered--;
      undeliveredBytes -= notice.message().size();
    }
  }

  private void add(Notice notice) {
    waiting.add(notice);
    notice.channel().notices++;
    any = true;
    signal.run();
  }
}
