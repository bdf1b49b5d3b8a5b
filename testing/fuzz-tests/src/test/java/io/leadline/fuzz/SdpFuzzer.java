package io.leadline.fuzz;

import io.leadline.dtls.DtlsRole;
import io.leadline.dtls.Fingerprint;
import io.leadline.webrtc.SdpException;
import io.leadline.webrtc.SdpOffer;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.stream.Stream;

/** SDP offers: each is refused with an {@link SdpException}, or gets a well-formed answer. */
public final class SdpFuzzer {
  private static final Fingerprint OURS = Fingerprint.parse("ab".repeat(32));
  private static final List<String> ICE =
      List.of("ice-lite", "ice-ufrag:abcd", "ice-pwd:" + "x".repeat(22));

  private SdpFuzzer() {}

  public static void fuzzerTestOneInput(byte[] data) {
    isAnswered(data);
  }

  static boolean isAnswered(byte[] data) {
    SdpOffer offer;
    try {
      offer = SdpOffer.parse(new String(data, StandardCharsets.UTF_8));
    } catch (SdpException e) {
      Require.that(
          e.line() >= 0 && e.line() <= data.length + 1, "the refusal names a line that exists");
      return false;
    }
    Require.that(offer.sctpPort() > 0 && offer.sctpPort() <= 65_535, "the port is a port");
    Require.that(offer.maxMessageSize() >= 0, "the message size is not negative");
    Require.that(!offer.fingerprints().isEmpty(), "the peer can be authenticated");
    Require.that(
        !offer.iceUfrag().isEmpty() && !offer.icePassword().isEmpty(), "ICE has credentials");
    List<String> answer =
        List.of(offer.answer(offer.dtlsRole(DtlsRole.CLIENT), OURS, 1 << 18, ICE).split("\r\n"));
    for (String line : answer) {
      if (line.startsWith("a=group:BUNDLE ")) {
        Require.that(
            Stream.of(line.split(" ")).skip(1).allMatch(mid -> answer.contains("a=mid:" + mid)),
            "the bundle has only sections of the answer");
      }
      Require.that(
          line.indexOf('=') == 1 && line.chars().allMatch(c -> c >= ' '),
          "the offer puts no line or control character into the answer");
    }
    return true;
  }
}
