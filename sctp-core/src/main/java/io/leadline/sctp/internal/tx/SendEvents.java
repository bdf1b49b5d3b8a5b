package io.leadline.sctp.internal.tx;

import io.leadline.sctp.Message;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** What the sending side tells its association. No method may call back. */
public interface SendEvents {
  /** What congestion control has answered. */
  enum CongestionSignal {
    LOSS,
    TIMEOUT,
    /** The latest loss proved false. */
    UNDO
  }

  /** Comes at most about once a round trip. */
  void onCongestion(CongestionSignal cause);

  /** Bytes have left the send buffer, by being sent or given up. */
  void onDequeued(int bytes, boolean endsMessage);

  /** The message is acknowledged or given up, and its buffer has yet to be released. */
  void onSettled(Message message);

  /** Hands over a message that will not be delivered, with the reference to its buffer. */
  void onUndelivered(Message message);

  /** Asks for a future to be completed, once callbacks may run. */
  void complete(CompletableFuture<Void> future, @Nullable Throwable failure);

  /**
   * The peer has acknowledged something new.
   *
   * @param onThisPath whether some of it has never been sent on another path
   */
  void onProgress(boolean onThisPath, long now);

  /** A timer has expired with no answer from the peer. */
  void onTimeout(long now);
}
