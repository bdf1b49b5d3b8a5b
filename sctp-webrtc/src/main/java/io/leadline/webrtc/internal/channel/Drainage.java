package io.leadline.webrtc.internal.channel;

import io.leadline.sctp.internal.Hosted;
import java.util.ArrayDeque;

/** Lowers the channels' buffered amounts as their bytes leave. On the event loop. */
final class Drainage implements Hosted.Observer {
  private final ChannelSession session;
  private final Callbacks callbacks;

  /** Holds a channel once at most, since each fall is taken once. */
  private final ArrayDeque<Channel> low = new ArrayDeque<>(0);

  /** A run of chunks on one stream is summed here, so that it takes the lock once. */
  private int stream;

  private long bytes;

  Drainage(ChannelSession session, Callbacks callbacks) {
    this.session = session;
    this.callbacks = callbacks;
  }

  @Override
  public void onDequeued(int from, int size) {
    if (from != stream) {
      settle();
      stream = from;
    }
    bytes += size;
  }

  @Override
  public void afterTurn() {
    settle();
    callbacks.runNotices();
    for (int count = low.size(); count > 0; count--) {
      Channel channel = low.remove();
      if (channel.isOpen()) {
        callbacks.call("onBufferedAmountLow", listener -> listener.onBufferedAmountLow(channel));
      }
    }
    if (bytes != 0 || !low.isEmpty()) {
      session.association().requestTurn();
    }
  }

  @Override
  public long memory() {
    // Without the lock: a count that is a moment late will do.
    return session.table.memory();
  }

  private void settle() {
    if (bytes == 0) {
      return;
    }
    synchronized (session.lock) {
      long own = session.table.drainLeftover(stream, bytes);
      Channel channel = session.table.get(stream);
      if (channel != null) {
        channel.buffered.subtract(own);
        if (channel.buffered.takeEvent()) {
          low.add(channel);
        }
      }
    }
    bytes = 0;
  }
}
