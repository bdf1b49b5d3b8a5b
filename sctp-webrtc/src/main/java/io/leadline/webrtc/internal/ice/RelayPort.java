package io.leadline.webrtc.internal.ice;

import io.leadline.sctp.internal.datagram.DatagramPort;

/** A relayed address on a TURN server. */
public interface RelayPort extends DatagramPort {
  /** Whether TCP or TLS carries it as far as the server. */
  boolean isOverTcp();

  /** Whether it has no allocation now. */
  boolean isClosed();

  /** Asks whether the server still has its allocation, and moves to a new one if not. */
  void verify();

  /** While the session sends on it, it outlives a restart that has replaced it. */
  void setSelected(boolean selected);
}
