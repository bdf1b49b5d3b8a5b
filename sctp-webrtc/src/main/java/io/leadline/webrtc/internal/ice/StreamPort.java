package io.leadline.webrtc.internal.ice;

import io.leadline.sctp.internal.datagram.DatagramPort;

/** A TCP connection that carries the datagrams of one peer (RFC 6544) or TURN server. */
public interface StreamPort extends DatagramPort {
  /** A check has passed on it, so one that was accepted may stay open. */
  default void onAuthenticated() {}

  /** What the kernel has taken is still sent. */
  void close();

  /** Each frame is written as it is committed. */
  @Override
  default void flush() {}
}
