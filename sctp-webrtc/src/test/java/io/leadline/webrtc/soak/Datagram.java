package io.leadline.webrtc.soak;

import io.leadline.sctp.internal.datagram.Route;
import io.leadline.sctp.sim.Packet;

/**
 * A UDP payload as its sender committed it.
 *
 * @param sctp the plaintext, or null for STUN and for the records of DTLS itself
 */
record Datagram(byte[] bytes, Route route, int fragmentTo, Packet sctp) {
  boolean isStun() {
    return (bytes[0] & 0xff) <= 3;
  }

  /** A handshake message, acknowledgement or alert. Its bytes and size differ from run to run. */
  boolean isDtlsControl() {
    return sctp == null && !isStun();
  }

  /** A record of epoch 0, a DTLS 1.2 Finished, or a record of DTLS 1.3's epoch 2. */
  boolean isHandshake() {
    int first = bytes[0];
    return first == 20 || first == 22 || first == 26 || (first & 0xE3) == 0x22;
  }

  int ipSize() {
    return bytes.length + route.headerBytes();
  }
}
