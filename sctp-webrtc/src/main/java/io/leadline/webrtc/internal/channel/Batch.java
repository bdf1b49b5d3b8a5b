package io.leadline.webrtc.internal.channel;

import io.leadline.sctp.internal.host.SendBuffer;
import io.leadline.sctp.internal.util.MessageOwner;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** The messages that a channel has taken between one flush and the next. */
final class Batch implements MessageOwner {
  final Channel channel;
  int unsettled;

  /** Whether a close has cost one of them, or an earlier message. */
  boolean hasLost;

  /** The flush that ends it, and the batch after that. */
  @Nullable CompletableFuture<Void> flush;

  @Nullable Batch next;

  Batch(Channel channel) {
    this.channel = channel;
  }

  @Override
  public void onDequeued(int bytes, boolean endsMessage) {
    channel.dequeued += SendBuffer.count(bytes, endsMessage);
    channel.handle.session.layer.sender().list(channel);
  }

  @Override
  public void onSettled(boolean acknowledged) {
    SessionHandle session = channel.handle.session;
    if (acknowledged) {
      session.layer.sender().acknowledged++;
    } else {
      hasLost |= !channel.isBefore(Channel.State.GIVING_UP) || session.kick != null;
    }
    if (--unsettled == 0 && flush != null) {
      channel.completeFlushes();
    }
  }
}
