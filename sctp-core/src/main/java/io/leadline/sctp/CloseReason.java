package io.leadline.sctp;

/**
 * Why an association ended. Immutable.
 *
 * <p>Not for users to implement: later releases may add methods.
 */
public interface CloseReason {
  /** The kinds of ending. Later releases may add kinds. */
  enum Kind {
    /** A graceful shutdown, begun by either side. */
    SHUTDOWN,
    /** This side aborted, or closed its endpoint. */
    LOCAL_ABORT,
    PEER_ABORT,
    /** Nobody listens on the peer's UDP or SCTP port. */
    REFUSED,
    /** The handshake got no answer in time. */
    CONNECT_TIMEOUT,
    /** The peer stopped answering, or its port has closed. */
    PEER_UNREACHABLE,
    /** The peer began a new association on the same ports (RFC 9260, section 5.2.4). */
    PEER_RESTARTED,
    PROTOCOL_VIOLATION,
    /**
     * The peer sent a message above {@link SctpOptions#maxMessageSize}, or passed another limit.
     */
    LIMIT_EXCEEDED,
    /** Small packets arrive, but data that cannot be cut again does not. */
    PATH_MTU_TOO_SMALL,
    /** A callback threw. */
    LISTENER_FAILED,
    /** The peer could not be authenticated, or refused our credentials. */
    AUTHENTICATION_FAILED,
    /** The socket or session below the association failed or closed. */
    TRANSPORT_FAILED,
    /**
     * A close was given up after {@link SctpOptions#closeTimeout}, though the peer still answers.
     */
    CLOSE_TIMEOUT
  }

  Kind kind();

  /** One line for people. Text from the peer has its control characters replaced. */
  String message();

  /** How many accepted messages went to {@link AssociationListener#onUndelivered} at the end. */
  int undeliveredMessages();

  /** Whether this was a shutdown that left no message undelivered. */
  default boolean isGraceful() {
    return kind() == Kind.SHUTDOWN && undeliveredMessages() == 0;
  }

  /**
   * Whether this was an ordinary end and no failure: a shutdown, or what a WebRTC stack sends when
   * its application closes the connection. Most do not shut down, so the kind is then {@link
   * Kind#PEER_ABORT} or {@link Kind#TRANSPORT_FAILED}. An abort for any other reason is not
   * ordinary. Unlike {@link #isGraceful}, it does not say that every message was delivered.
   */
  default boolean isOrdinary() {
    return kind() == Kind.SHUTDOWN;
  }
}
