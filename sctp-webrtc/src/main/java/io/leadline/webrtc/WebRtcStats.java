package io.leadline.webrtc;

import io.leadline.sctp.CloseReason;

/**
 * An immutable snapshot of a server or endpoint. Each session counts its own SCTP drops besides.
 *
 * <p>Not for users to implement: later releases may add methods.
 */
public interface WebRtcStats {
  /** The socket and its offloads, such as {@code linux+gso+gro} or {@code nio}. */
  String transport();

  /** The sessions now, those that are connecting or closing included. */
  int sessions();

  /**
   * Sessions refused at {@link WebRtcOptions#maxSessions} or {@link WebRtcOptions#maxMemory}, or
   * while draining.
   */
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

  /**
   * Channel messages that were malformed, unexpected or past a limit, in all sessions. The log has
   * the causes.
   */
  long messagesDropped();

  /** Channel messages that were accepted for sending. A broadcast counts once for each member. */
  long messagesSent();

  /** The payloads of {@link #messagesSent}. */
  long bytesSent();

  /** Channel messages that were given to listeners. */
  long messagesReceived();

  /** The payloads of {@link #messagesReceived}. */
  long bytesReceived();

  /** The bytes that count against {@link WebRtcOptions#maxMemory} now. */
  long memoryHeld();

  /** Sessions that have opened: ICE, DTLS and SCTP have all connected. */
  long handshakesCompleted();

  /** Sessions that ended before they had opened. They are among the {@link #closes} too. */
  long handshakesFailed();

  /** Sessions that have ended with this kind of reason. */
  long closes(CloseReason.Kind kind);

  /** Those of {@link #closes} that were {@linkplain CloseReason#isOrdinary ordinary}. */
  long ordinaryCloses(CloseReason.Kind kind);
}
