package io.leadline.sctp.internal.host;

import io.leadline.sctp.CloseReason;
import io.leadline.sctp.internal.datagram.PacketFacts;
import io.leadline.sctp.internal.datagram.StateMachine;
import java.nio.ByteBuffer;

/** One association, and any layer below it, on a path to one peer. */
public interface PeerSession extends StateMachine {
  /** Begins the handshakes and their time-outs. Call it once, before any input. */
  void start(long now);

  /**
   * Takes a datagram from the peer, and returns whether it held an SCTP packet. Under DTLS that
   * means that it was authentic. The buffer is lent, and must be writable and big-endian.
   */
  boolean receive(ByteBuffer datagram, PacketFacts facts, long now);

  /** Ends it in any state, and tells the peer at once, so the path may go. Events follow. */
  void abort(CloseReason.Kind kind, String message, long now);

  /** The top layer, which has the futures and takes news of the path. */
  SinglePeerHost sctp();
}
