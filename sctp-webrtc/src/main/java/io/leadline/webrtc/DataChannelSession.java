package io.leadline.webrtc;

import io.leadline.pmtud.PathMtuOptions;
import io.leadline.sctp.AssociationStats;
import io.leadline.sctp.CloseReason;
import java.net.InetSocketAddress;
import java.security.cert.X509Certificate;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * The data channels to one peer. Any thread may call any method, and so may a callback; none
 * blocks. Futures complete on the event loop, so never wait for one in a callback.
 *
 * <p>Not for users to implement: later releases may add methods.
 */
public interface DataChannelSession {
  /**
   * A number that no other session in this process has had, as shown in {@code toString} and the
   * log. It is easy to guess, so it must not authorize anything.
   */
  long id();

  /** What {@link #setAttachment} was last given, or null. It is kept after the session ends. */
  @Nullable Object attachment();

  /** Keeps an object of the application's with the session, such as its user. */
  void setAttachment(@Nullable Object attachment);

  /** Opens an ordered, reliable channel. */
  default DataChannel openChannel(String label) {
    return openChannel(label, ChannelOptions.defaults());
  }

  /**
   * Opens a channel. In an open session it can send at once; otherwise it waits for the session.
   * Create a pre-negotiated channel no later than in {@link DataChannelListener#onOpen}, or before
   * the peer is told of it: a message that finds no channel closes its stream.
   *
   * @throws IllegalArgumentException if the label exceeds {@link ChannelOptions#MAX_NAME_SIZE}
   * @throws IllegalStateException if the session is closing or at its limit of channels, or the
   *     negotiated id is not free
   */
  DataChannel openChannel(String label, ChannelOptions options);

  /** A snapshot of the channels that have not closed, by id. */
  List<DataChannel> channels();

  /** The largest message that the peer takes, or {@link Integer#MAX_VALUE} if it has no limit. */
  int peerMaxMessageSize();

  /**
   * Holds back the messages of all channels, and with them the peer's opens and closes, so that the
   * receive window fills and the peer slows down. {@link DataChannel#pauseReceiving} holds back
   * one.
   */
  void pauseReceiving();

  void resumeReceiving();

  /**
   * See {@link io.leadline.sctp.Association#countMemory}.
   *
   * @throws IllegalStateException if the session has yet to open
   */
  long countMemory(long bytes);

  /** True from {@link DataChannelListener#onOpen} until either side begins to close. */
  boolean isOpen();

  /**
   * The peer's IP address and port. Empty until the session has opened; one that ends without
   * opening then has the address of the peer's last ICE check, if any came.
   */
  Optional<InetSocketAddress> remoteAddress();

  /**
   * The certificates that the peer has shown in DTLS, its own first. Empty until the session has
   * opened, and without DTLS.
   */
  List<X509Certificate> peerCertificates();

  /** A snapshot of the association, path MTU included. Empty until the session has opened. */
  Optional<AssociationStats> stats();

  /**
   * This session's part of {@link WebRtcStats#messagesDropped}. The causes of the first ones are
   * logged as warnings.
   */
  long messagesDropped();

  /**
   * See {@link io.leadline.sctp.Association#searchPathMtu}. Before the session has opened it does
   * nothing, since a search is to come.
   */
  void searchPathMtu();

  /**
   * See {@link io.leadline.sctp.Association#setPathMtuOptions}. Before the session has opened, the
   * options are kept until it does. The limits that protect the peer still hold.
   */
  void setPathMtuOptions(PathMtuOptions options);

  /**
   * Delivers what was accepted, then shuts down. That waits a moment for the peer, as does {@link
   * DataChannel#close}. Returns {@link #closed}.
   */
  CompletableFuture<CloseReason> close();

  /** Ends the session at once, and tells the peer {@code reason}. */
  void abort(String reason);

  /** Completes, always normally, after {@link DataChannelListener#onClose}. */
  CompletableFuture<CloseReason> closed();
}
