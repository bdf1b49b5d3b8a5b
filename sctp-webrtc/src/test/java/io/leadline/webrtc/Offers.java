package io.leadline.webrtc;

/** Offers in the shapes that real stacks give them, with made-up values. */
final class Offers {
  static final String HASH = "sha-256 " + "AB:0C:".repeat(15) + "DE:F1";
  static final String PASSWORD = "abcdefghijklmnopqrst+/";

  /** Its lines are 1 v, 2 o, 3 s, 4 t, 5 m, 6 ufrag, 7 password, 8 fingerprint, 9 setup. */
  static final String MINIMAL =
      shape("", "m=application 9 UDP/DTLS/SCTP webrtc-datachannel|ICE|HASH|a=setup:actpass");

  private static final String DATA =
      "m=application 50000 UDP/DTLS/SCTP webrtc-datachannel|c=IN IP4 192.0.2.1|";

  private Offers() {}

  static String of(String stack) {
    return switch (stack) {
      case "chromium" ->
          shape(
              "a=group:BUNDLE 0|a=extmap-allow-mixed|a=msid-semantic: WMS|",
              DATA
                  + "a=candidate:11 1 udp 2113937151 0f6d8a52-1111-4222-8333-5b1c0a7e9d44.local 50000 typ host generation 0"
                  + "|ICE|a=ice-options:trickle|HASH|a=setup:actpass|a=mid:0|a=sctp-port:5000|a=max-message-size:262144");
      case "chromium-snap" -> of("chromium") + "a=sctp-init:AQAAFAAAAAEAUAAA/////wAAAAE=\r\n";
      case "firefox" ->
          shape(
              "a=sendrecv|HASH|a=group:BUNDLE 0|a=ice-options:trickle|",
              DATA
                  + "a=candidate:0 1 UDP 2122252543 192.0.2.1 50000 typ host"
                  + "|a=candidate:1 1 TCP 2105524479 192.0.2.1 9 typ host tcptype active"
                  + "|a=sendrecv|a=end-of-candidates|ICE|a=mid:0|a=setup:actpass|a=sctp-port:5000|a=max-message-size:1073741823");
      case "node-datachannel" ->
          shape(
              "a=group:BUNDLE 0|a=ice-options:ice2,trickle|HASH|",
              DATA
                  + "a=mid:0|a=sendrecv|a=sctp-port:5000|a=max-message-size:262144|a=setup:actpass|ICE");
      case "pion" ->
          shape(
              "HASH|a=group:BUNDLE 0|",
              DATA
                  + "a=setup:actpass|a=mid:0|a=sctp-port:5000|ICE"
                  + "|a=candidate:7 1 udp 2130706431 192.0.2.1 50000 typ host|a=candidate:7 2 udp 2130706431 192.0.2.1 50000 typ host");
      case "aiortc" ->
          shape(
              "a=group:BUNDLE 0|",
              "m=application 50000 DTLS/SCTP 5000|c=IN IP4 192.0.2.1|a=mid:0|a=sctpmap:5000 webrtc-datachannel 65535"
                  + "|a=max-message-size:65536|ICE|HASH|a=setup:actpass");
      case "werift" ->
          shape(
              "a=group:BUNDLE 0|",
              DATA
                  + "a=candidate:6b 1 udp 2116026367 192.0.2.1 50000 typ host generation 0 ufrag u/+1"
                  + "|ICE|HASH|a=setup:actpass|a=mid:0|a=sctp-port:5000|a=max-message-size:65536");
      default -> throw new IllegalArgumentException(stack);
    };
  }

  /** A bar separates lines; ICE and HASH stand for the credentials and the fingerprint. */
  static String shape(String session, String media) {
    return ("v=0|o=- 1 2 IN IP4 0.0.0.0|s=-|t=0 0|" + session + media + "|")
        .replace("ICE", "a=ice-ufrag:u/+1|a=ice-pwd:" + PASSWORD)
        .replace("HASH", "a=fingerprint:" + HASH)
        .replace("|", "\r\n");
  }
}
