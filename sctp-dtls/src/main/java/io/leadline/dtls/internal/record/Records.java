package io.leadline.dtls.internal.record;

import java.io.IOException;
import java.nio.ByteBuffer;

/** Protects the packets of an established session. After the handshake only the loop calls it. */
public interface Records {
  /** Takes what the records held. */
  interface Receiver {
    /** An SCTP packet, lent for the call. It may be written to. */
    void onPacket(ByteBuffer packet);

    /** The peer's close_notify or fatal alert. */
    void onAlert(int description);

    /** A record was damaged, forged, replayed or out of place. */
    void onDropped();
  }

  /** The version, as stats name it. */
  String name();

  /** The bytes that a record adds to a packet. */
  int overhead();

  /** Sends the first bytes of {@code packet} as one record in one datagram. */
  void send(byte[] packet, int length, int fragmentTo) throws IOException;

  /** Opens the records of a datagram. An exception means that the session cannot go on. */
  void receive(ByteBuffer datagram, Receiver receiver) throws IOException;

  /** Sends close_notify. */
  void close() throws IOException;
}
