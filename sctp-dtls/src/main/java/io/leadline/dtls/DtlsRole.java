package io.leadline.dtls;

/**
 * A side of the DTLS handshake. The client opens data channels with even ids, the server with odd.
 */
public enum DtlsRole {
  /** Sends the ClientHello: {@code a=setup:active}. */
  CLIENT,
  /** Waits for it: {@code a=setup:passive}. */
  SERVER
}
