package io.leadline.webrtc;

/** What {@link DataChannel#trySend} did with a message. Only an accepted one is kept. */
public enum SendResult {
  /**
   * The peer will acknowledge it, or it will come back through {@link
   * DataChannelListener#onUndelivered}.
   */
  ACCEPTED,
  /**
   * There is no room now, or the session has yet to open. {@link
   * DataChannelListener#onBufferedAmountLow} follows, unless the channel closes first.
   */
  FULL,
  /** The channel or its session is closing, or has closed. It will take no more messages. */
  CLOSED,
  /** It exceeds {@link DataChannelSession#peerMaxMessageSize}. Smaller messages can be sent. */
  TOO_LARGE
}
