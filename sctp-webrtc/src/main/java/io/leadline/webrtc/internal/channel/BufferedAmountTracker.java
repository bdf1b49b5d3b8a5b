package io.leadline.webrtc.internal.channel;

import io.leadline.sctp.internal.host.AssociationHandle;
import java.util.ArrayDeque;

/** Lowers the channels' buffered amounts as their bytes leave. On the event loop. */
final class BufferedAmountTracker implements AssociationHandle.Observer {
  private final ChannelSession session;
  private final ChannelCallbacks callbacks;

  /** The channels that are owed {@code onBufferedAmountLow}. Each is listed twice at most. */
  private final ArrayDeque<Channel> low = new ArrayDeque<>(0);

  /** A run of chunks on one stream is summed here, so that it takes the lock once. */
  private int stream;

  private long bytes;

  BufferedAmountTracker(ChannelSession session, ChannelCallbacks callbacks) {
    this.session = session;
    this.callbacks = callbacks;
  }

  @Override
  public void onDequeued(int from, int size, boolean endsMessage) {
    if (from != stream) {
      settle();
      stream = from;
    }
    bytes += size;
  }

  @Override
  public void afterTurn() {
    settle();
    callbacks.runPendingEvents();
    if (session.roomIsAwaited && !session.association().isSendBufferFull()) {
      onRoom();
    }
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

  private void onRoom() {
    synchronized (session.lock) {
      session.roomIsAwaited = false;
      for (Channel channel : session.table.all()) {
        if (channel.awaitsRoom) {
          channel.awaitsRoom = false;
          low.add(channel);
        }
      }
    }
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
