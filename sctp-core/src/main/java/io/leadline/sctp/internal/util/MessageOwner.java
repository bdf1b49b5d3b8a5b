package io.leadline.sctp.internal.util;

/**
 * A {@linkplain io.leadline.sctp.Message#context context} that follows its messages through the
 * sender, as a data channel does. No method may call the connection.
 */
public interface MessageOwner {
  /** Bytes of a message have left the send buffer, by being sent or given up. */
  void onDequeued(int bytes, boolean endsMessage);
}
