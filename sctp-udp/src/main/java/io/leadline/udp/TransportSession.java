package io.leadline.udp;

import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.internal.host.SinglePeerHost;
import io.leadline.udp.internal.transport.LoopTransportSession;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.concurrent.CompletableFuture;

/**
 * One association over the user's own {@link DatagramTransport}.
 *
 * <pre>{@code
 * TransportSession session = TransportSession.open(transport, TransportOptions.defaults(), listener);
 * myAgent.onDatagram(session::receive);
 * session.opened().thenAccept(association -> association.send(Message.of("hello")));
 * }</pre>
 *
 * <p>Any thread may call any method. The transport and the listener are called on one of the event
 * loops that endpoints use, perhaps before {@code open} has returned. The session ends with its
 * association, and never closes the transport.
 *
 * <p>Not for users to implement: later releases may add methods.
 */
public interface TransportSession extends AutoCloseable {
  /**
   * Runs SCTP straight on the transport, which is left to provide any security.
   *
   * @throws IOException if no event loop can be started
   */
  static TransportSession open(
      DatagramTransport transport, TransportOptions options, AssociationListener listener)
      throws IOException {
    return LoopTransportSession.open(transport, options, listener, SinglePeerHost::new);
  }

  /**
   * Completes after {@link AssociationListener#onOpen}, or fails with {@link
   * io.leadline.sctp.SctpException}, and then the listener gets no event. Cancelling it closes the
   * session.
   */
  CompletableFuture<Association> opened();

  /** Completes, always normally, after the last event. The transport is not called again. */
  CompletableFuture<CloseReason> closed();

  /**
   * Takes a datagram from the peer: a copy of the bytes between the buffer's position and limit,
   * both of which stay as they are. It never blocks.
   *
   * @return false if it was dropped, because the session has ended or 4 MiB wait for the loop
   */
  boolean receive(ByteBuffer datagram);

  /**
   * Says that datagrams now take another path, as after ICE has chosen another pair. The transport
   * is asked to describe it, and congestion control and the search start afresh.
   */
  void pathChanged();

  /** Datagrams that found the queue full, could not be sent, or were invalid below SCTP. */
  long packetsDropped();

  /**
   * Aborts what is left, with {@link CloseReason.Kind#LOCAL_ABORT}. Except in a callback, it waits
   * for {@link #closed}. For a graceful end, close the association instead.
   */
  @Override
  void close();
}
