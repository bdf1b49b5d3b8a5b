/** WebRTC data channels (RFC 8831). Start at {@link io.leadline.webrtc.WebRtcServer}. */
module io.leadline.webrtc {
  requires transitive io.leadline.dtls;

  exports io.leadline.webrtc;
}
