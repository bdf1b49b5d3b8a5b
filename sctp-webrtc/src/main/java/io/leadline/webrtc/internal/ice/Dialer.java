package io.leadline.webrtc.internal.ice;

import io.leadline.sctp.internal.datagram.Route;
import io.leadline.sctp.internal.util.Time;
import io.leadline.webrtc.IceServer;
import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** Opens the TCP connections of one session. */
public interface Dialer {
  /** UDP has this long to itself, as IPv6 has in RFC 8305. Where it works, nothing is dialed. */
  long HEAD_START = 250 * Time.MILLISECOND;

  /** It is called on the session's loop, and never inside {@link #dial}. */
  interface Receiver {
    void onDatagram(ByteBuffer datagram, long now);

    /** The connection has failed, or the far end has closed it. */
    void onClosed(IOException cause, long now);
  }

  /**
   * Begins to connect, without waiting. What is sent meanwhile waits in the connection.
   *
   * @param server the TURN server at that address, or null if it is the peer's passive candidate
   */
  StreamPort dial(Route to, @Nullable IceServer server, Receiver receiver) throws IOException;
}
