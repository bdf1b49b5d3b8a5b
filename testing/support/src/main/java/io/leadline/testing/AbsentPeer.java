package io.leadline.testing;

/** A WebRTC peer that makes an offer and never comes. */
public final class AbsentPeer {
  /** Its ICE username fragment is {@code abcd}. */
  public static final String OFFER =
      """
      v=0
      o=- 1 1 IN IP4 0.0.0.0
      s=-
      t=0 0
      m=application 9 UDP/DTLS/SCTP webrtc-datachannel
      c=IN IP4 0.0.0.0
      a=mid:0
      a=ice-ufrag:abcd
      a=ice-pwd:abcdefghijklmnopqrstuvwx
      a=fingerprint:sha-256 AB%s
      a=setup:actpass
      a=sctp-port:5000
      """
          .formatted(":AB".repeat(31));

  private AbsentPeer() {}
}
