package io.leadline.webrtc;

import io.leadline.pmtud.PathMtuEvent;
import io.leadline.pmtud.PathMtuStatus;
import io.leadline.sctp.CloseReason;

/**
 * Takes the events of a session and its channels, one at a time, on its event loop. A callback must
 * not block. It may call any method of any session or channel; one that throws aborts its own
 * session.
 */
@FunctionalInterface
public interface DataChannelListener {
  /** ICE, DTLS and SCTP are up. The first event, unless the session never opens. */
  default void onOpen(DataChannelSession session) {}

  /**
   * Both sides have the channel: the peer opened it or acknowledged ours, or it is pre-negotiated.
   * Comes before the channel's first message.
   */
  default void onChannelOpen(DataChannel channel) {}

  /**
   * A whole message. Unless {@link io.leadline.sctp.SctpOptions#allocator} is set, it is the
   * listener's to keep. Either way it may be passed to {@link DataChannel#send} during the call.
   */
  void onMessage(DataChannel channel, ChannelMessage message);

  /**
   * The channel's buffered amount has fallen to its low mark. While the channel stays open, this
   * follows every {@link DataChannel#send} that returned false, and every {@link SendResult#FULL}.
   */
  default void onBufferedAmountLow(DataChannel channel) {}

  /**
   * An accepted message was given up or replaced, was sent while its channel was closing, or was
   * unacknowledged when the session ended. If only the acknowledgement was lost, the peer has it
   * nonetheless.
   */
  default void onUndelivered(DataChannel channel, ChannelMessage message) {}

  /** The last event of every channel, even of one that never opened. */
  default void onChannelClose(DataChannel channel) {}

  /** The confirmed path MTU or the state of its discovery has changed. */
  default void onPathMtuChange(DataChannelSession session, PathMtuStatus status) {}

  /** Each step of path MTU discovery, for logs and displays. */
  default void onPathMtuEvent(DataChannelSession session, PathMtuEvent event) {}

  /** The last event. A server's session has it even if it never opened; the reason says why. */
  default void onClose(DataChannelSession session, CloseReason reason) {}
}
