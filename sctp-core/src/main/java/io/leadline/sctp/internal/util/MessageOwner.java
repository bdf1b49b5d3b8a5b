package io.leadline.sctp.internal.util;

/**
 * A {@linkplain io.leadline.sctp.Message#context context} that follows its messages through the
 * sender, as a data channel does. No method may call the connection.
 */
public interface MessageOwner {
  /** Bytes of a message have left the send buffer, by being sent or given up. */
  void onDequeued(int bytes, boolean endsMessage);

  /** A message is acknowledged or given up. The association's end does not call this. */
  void onSettled(boolean acknowledged);

  /** Whether a message that has not begun to leave is to be given up for a newer one. */
  default boolean isReplaced() {
    return false;
  }
}
