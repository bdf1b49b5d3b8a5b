package io.leadline.webrtc;

/**
 * An immutable snapshot of a server. Each session counts its own SCTP drops besides.
 *
 * <p>Not for users to implement: later releases may add methods.
 */
public interface WebRtcStats {
  /** The socket and its offloads, such as {@code linux+gso+gro} or {@code nio}. */
  String transport();

  /** The sessions now, those that are connecting or closing included. */
  int sessions();

  /** Offers refused at {@link WebRtcOptions#maxSessions}. */
  long sessionsRefused();

  long datagramsSent();

  long datagramsReceived();

  /** Datagrams that the kernel refused, or that found the socket's backlog full. */
  long sendDrops();

  /** Connectivity checks that were answered with success. */
  long checksAccepted();

  /** Connectivity checks with wrong credentials, or that were refused for another cause. */
  long checksRejected();

  /** Datagrams that were neither a STUN request nor DTLS from an address that passed a check. */
  long packetsDropped();

  /** Channel messages that were malformed, unexpected or past a limit, in all sessions. */
  long messagesDropped();
}
