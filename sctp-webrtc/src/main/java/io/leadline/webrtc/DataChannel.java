package io.leadline.webrtc;

import java.nio.ByteBuffer;
import java.util.concurrent.CompletableFuture;

/**
 * A two-way channel of messages. Any thread may call any method, and so may a callback; none
 * blocks.
 *
 * <p>Not for users to implement: later releases may add methods.
 */
public interface DataChannel {
  DataChannelSession session();

  /** The SCTP stream that carries it. Another channel may have it after this one has closed. */
  int id();

  String label();

  /** The protocol, priority and reliability, as chosen by the side that opened the channel. */
  ChannelOptions options();

  /**
   * Accepts a message. The peer will acknowledge it, or it will come back through {@link
   * DataChannelListener#onUndelivered}, as does every message sent while the channel is closing.
   *
   * @return false if the channel is now at its high mark, or the session's send buffer is half
   *     full. The message is accepted all the same; send more after {@link
   *     DataChannelListener#onBufferedAmountLow}. Also false while the channel is closing.
   * @throws IllegalArgumentException if it exceeds {@link DataChannelSession#peerMaxMessageSize}
   * @throws IllegalStateException if the session has yet to open, the channel has closed, or {@link
   *     io.leadline.sctp.SctpOptions#sendBufferLimit} bytes are waiting in the session already
   */
  boolean send(ChannelMessage message);

  /** Sends a text message. */
  default boolean send(String text) {
    return send(ChannelMessage.of(text));
  }

  /** Sends a copy of {@code payload} as a binary message. */
  default boolean send(byte[] payload) {
    return send(ChannelMessage.of(payload));
  }

  /** Sends a copy of the remaining bytes as a binary message, and leaves the position alone. */
  default boolean send(ByteBuffer payload) {
    return send(ChannelMessage.of(payload));
  }

  /** The bytes accepted but not yet sent for the first time. An empty message counts as one. */
  long bufferedAmount();

  /**
   * Sets the marks for {@link #bufferedAmount}, with {@code 0 <= low < high}. A channel starts with
   * the send buffer marks of its {@link io.leadline.sctp.SctpOptions}.
   */
  void setBufferMarks(int low, int high);

  /** Whether new messages can be delivered: the session has opened, and no close has begun. */
  boolean isOpen();

  /** Delivers what was accepted, then closes both directions. Returns {@link #closed}. */
  CompletableFuture<Void> close();

  /**
   * Completes, always normally, after {@link DataChannelListener#onChannelClose}. That is on the
   * event loop, so never wait for it in a callback.
   */
  CompletableFuture<Void> closed();
}
