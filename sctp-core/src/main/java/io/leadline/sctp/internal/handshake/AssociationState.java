package io.leadline.sctp.internal.handshake;

/** The states of RFC 9260, section 4. */
public enum AssociationState {
  COOKIE_WAIT,
  COOKIE_ECHOED,
  ESTABLISHED,
  SHUTDOWN_PENDING,
  SHUTDOWN_SENT,
  SHUTDOWN_RECEIVED,
  SHUTDOWN_ACK_SENT,
  CLOSED;

  public boolean isHandshaking() {
    return this == COOKIE_WAIT || this == COOKIE_ECHOED;
  }
}
