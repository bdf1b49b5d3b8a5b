package io.leadline.webrtc;

import java.net.InetSocketAddress;
import java.nio.ByteBuffer;

/**
 * A datagram of another protocol that has come to a server's UDP port. Nothing in it has been
 * authenticated, and its source may be forged. It may be kept, and any thread may call it.
 *
 * <p>Not for users to implement: later releases may add methods.
 *
 * @see WebRtcServer#onPlainDatagram
 */
public interface PlainDatagram {
  /** Its bytes, in a heap buffer that belongs to the application. */
  ByteBuffer payload();

  InetSocketAddress sender();

  /**
   * As {@link WebRtcServer#sendDatagram} to the sender, but from the local address that this came
   * to, which matters on a machine with several. It may be called any number of times.
   */
  boolean reply(ByteBuffer payload);
}
