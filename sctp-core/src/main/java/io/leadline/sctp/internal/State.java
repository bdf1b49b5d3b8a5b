package io.leadline.sctp.internal;

/** The states of RFC 9260, section 4. */
enum State {
  COOKIE_WAIT,
  COOKIE_ECHOED,
  ESTABLISHED,
  SHUTDOWN_PENDING,
  SHUTDOWN_SENT,
  SHUTDOWN_RECEIVED,
  SHUTDOWN_ACK_SENT,
  CLOSED;

  boolean isHandshaking() {
    return this == COOKIE_WAIT || this == COOKIE_ECHOED;
  }
}
