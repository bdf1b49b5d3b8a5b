package io.leadline.webrtc.internal.ice;

import io.leadline.sctp.internal.datagram.DatagramPort;

/** A TCP connection that carries one peer's datagrams (RFC 6544). Any thread may call these. */
public interface StreamPort extends DatagramPort {
  /** A check has passed on it, so it may stay open. */
  void onAuthenticated();

  /** What the kernel has taken is still sent. */
  void close();
}
