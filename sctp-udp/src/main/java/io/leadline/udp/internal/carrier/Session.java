package io.leadline.udp.internal.carrier;

import io.leadline.sctp.Association;
import io.leadline.sctp.CloseReason;
import java.nio.ByteBuffer;
import java.util.concurrent.CompletableFuture;

/** One association and any handshake below it, as its owner drives them. On the loop only. */
public interface Session {
  /** Begins the handshakes and their time-outs. Call it once, before any input. */
  void start();

  /**
   * Any thread. Completes after {@code onOpen}, or fails with {@link
   * io.leadline.sctp.SctpException}, and then the listener gets no event. To give up, call {@link
   * #abort}.
   */
  CompletableFuture<Association> opened();

  /** Any thread. Completes after the last datagram and the last event, never inside an input. */
  CompletableFuture<CloseReason> closed();

  /** Takes a datagram from the peer. The buffer is lent, and must be writable and big-endian. */
  void receive(ByteBuffer datagram);

  /** The carrier now takes another path: starts congestion control and the search afresh. */
  void onPathChanged();

  /** This host refused a datagram, and sends no IP packet above {@code mtu}. */
  void onTooBigLocally(int mtu);

  /** An ICMP Packet Too Big that cannot be validated. It is counted, and changes no size. */
  void onPacketTooBig(int mtu);

  /** The carrier is writable again. */
  void onWritable();

  /** Ends it in any state, and tells the peer at once, so the carrier may go. Events follow. */
  void abort(CloseReason.Kind kind, String message);

  /** Datagrams that were dropped before they reached the association. */
  long dropped();
}
