package io.leadline.webrtc;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.leadline.dtls.DtlsRole;
import io.leadline.dtls.Fingerprint;
import java.util.List;
import java.util.Locale;
import java.util.SplittableRandom;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SdpTest {
  private static final Fingerprint OURS = Fingerprint.parse("sha-256 " + "11".repeat(32));
  private static final List<String> ICE =
      List.of(
          "ice-lite",
          "ice-ufrag:ours",
          "ice-pwd:secret",
          "candidate:1 1 udp 1 192.0.2.9 9 typ host");

  private static List<String> answer(String sdp) throws SdpException {
    SdpOffer offer = SdpOffer.parse(sdp);
    String answer = offer.answer(offer.dtlsRole(DtlsRole.CLIENT), OURS, 1234, ICE);
    assertThat(answer).endsWith("\r\n");
    return Stream.of(answer.split("\r\n")).filter(line -> !line.startsWith("o=")).toList();
  }

  @ParameterizedTest
  @CsvSource({
    "chromium,262144",
    "chromium-snap,262144",
    "firefox,1073741823",
    "node-datachannel,262144",
    "pion,65536",
    "aiortc,65536",
    "werift,65536"
  })
  void eachStacksOfferIsReadHoweverItWasPassed(String stack, int maxMessageSize)
      throws SdpException {
    String clean = Offers.of(stack);
    for (String sdp :
        List.of(
            clean,
            clean.replace("\r\n", "\n"),
            clean.replace("\r\n", "\r"),
            clean.replace("\r\n", " \t\r\n\r\n  "),
            "\uFEFF" + clean,
            "\u00ef\u00bb\u00bf" + clean,
            "\n" + clean.strip(),
            clean.replace(' ', '\u00A0'),
            clean.replace(Offers.HASH, Offers.HASH.toLowerCase(Locale.ROOT)),
            clean.replace("sha-256", "SHA-256"))) {
      SdpOffer offer = SdpOffer.parse(sdp);
      assertThat(offer.iceUfrag()).isEqualTo("u/+1");
      assertThat(offer.icePassword()).isEqualTo(Offers.PASSWORD);
      assertThat(offer.fingerprints()).containsExactly(Fingerprint.parse(Offers.HASH));
      assertThat(offer.sctpPort()).isEqualTo(5000);
      assertThat(offer.maxMessageSize()).isEqualTo(maxMessageSize);
      assertThat(answer(sdp)).isEqualTo(answer(clean));
    }
  }

  @Test
  void theAnswerHasJustThis() throws SdpException {
    assertThat(answer(Offers.of("chromium-snap")))
        .containsExactly(
            "v=0",
            "s=-",
            "t=0 0",
            "a=ice-lite",
            "a=group:BUNDLE 0",
            "m=application 9 UDP/DTLS/SCTP webrtc-datachannel",
            "c=IN IP4 0.0.0.0",
            "a=mid:0",
            "a=ice-ufrag:ours",
            "a=ice-pwd:secret",
            "a=fingerprint:" + OURS,
            "a=setup:active",
            "a=sctp-port:5000",
            "a=max-message-size:1234",
            "a=candidate:1 1 udp 1 192.0.2.9 9 typ host");
  }

  @Test
  void theOldFormIsAnsweredInKind() throws SdpException {
    assertThat(
            answer(Offers.of("aiortc").replace("5000 ", "5001 ").replace("SCTP 5000", "SCTP 5001")))
        .contains("m=application 9 DTLS/SCTP 5001", "a=sctpmap:5001 webrtc-datachannel 65535")
        .noneMatch(line -> line.startsWith("a=sctp-port"));
  }

  @Test
  void audioAndVideoAreRefusedInPlaceAndLeaveTheBundle() throws SdpException {
    String sdp =
        Offers.shape(
            "a=group:BUNDLE a d v|",
            "m=audio 9 UDP/TLS/RTP/SAVPF 111 0|a=mid:a|ICE|HASH|a=setup:actpass|a=rtpmap:111 opus/48000/2"
                + "|m=application 0 UDP/DTLS/SCTP webrtc-datachannel|a=bundle-only|a=mid:d|a=sctp-port:5000"
                + "|m=video 9 UDP/TLS/RTP/SAVPF 96|a=mid:v");

    assertThat(answer(sdp))
        .filteredOn(line -> line.matches("(m=|a=mid|a=group).*"))
        .containsExactly(
            "a=group:BUNDLE d",
            "m=audio 0 UDP/TLS/RTP/SAVPF 111",
            "a=mid:a",
            "m=application 9 UDP/DTLS/SCTP webrtc-datachannel",
            "a=mid:d",
            "m=video 0 UDP/TLS/RTP/SAVPF 96",
            "a=mid:v");
  }

  @Test
  void aSectionsAttributeOverridesTheSessions() throws SdpException {
    SdpOffer offer =
        SdpOffer.parse(
            Offers.shape(
                "ICE|HASH|a=setup:active|",
                "m=application 9 UDP/DTLS/SCTP webrtc-datachannel|a=ice-ufrag:inner|a=candidate:x"));

    assertThat(offer.iceUfrag()).isEqualTo("inner");
    assertThat(offer.icePassword()).isEqualTo(Offers.PASSWORD);
    assertThat(offer.candidates()).containsExactly("x");
  }

  @ParameterizedTest
  @CsvSource({
    "a=setup:actpass,CLIENT,CLIENT",
    "a=setup:actpass,SERVER,SERVER",
    "a=setup:active,CLIENT,SERVER",
    "a=setup:passive,SERVER,CLIENT",
    "'',CLIENT,SERVER"
  })
  void theRoleComplementsTheOffers(String setup, DtlsRole preferred, DtlsRole role)
      throws SdpException {
    assertThat(SdpOffer.parse(Offers.MINIMAL.replace("a=setup:actpass", setup)).dtlsRole(preferred))
        .isEqualTo(role);
  }

  @Test
  void onlyTheStrongestFingerprintsCount() throws SdpException {
    String others =
        "a=fingerprint:sha-1 " + "00".repeat(20) + "\na=fingerprint:md5 " + "00".repeat(16);
    assertThat(SdpOffer.parse(Offers.MINIMAL + others).fingerprints())
        .containsExactly(Fingerprint.parse(Offers.HASH));
  }

  @Test
  void aTlsIdIsAnsweredWithOurOwn() throws SdpException {
    assertThat(answer(Offers.MINIMAL + "a=tls-id:theirs-theirs-theirs-1"))
        .anyMatch(line -> line.matches("a=tls-id:[0-9a-f]{32}"));
  }

  @Test
  void aHugeLimitIsNone() throws SdpException {
    assertThat(
            SdpOffer.parse(Offers.MINIMAL + "a=max-message-size:" + "9".repeat(30))
                .maxMessageSize())
        .isEqualTo(Integer.MAX_VALUE);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      value = {
        "v=0;{\"sdp\":\"v=0;1;not JSON",
        "s=-;hello;3;lower-case letter",
        "s=-;v=0;3;second description",
        "application 9 UDP;application UDP;5;a port",
        "application 9;application 0;5;other than 0",
        "UDP/DTLS;TCP/DTLS;5;UDP/DTLS/SCTP",
        "m=application;m=audio;0;create a data channel",
        "a=ice-ufrag;a=other;5;no a=ice-ufrag",
        "u/+1;u:v1;6;4 to 256",
        "abcdefgh;a;7;22 to 256",
        "a=fingerprint;a=other;5;no a=fingerprint",
        "DE:F1;DE;8;64 hexadecimal digits",
        "sha-256;md5;8;not supported",
        "actpass;holdconn;9;actpass, active or passive",
        "a=setup:actpass;a=ice-ufrag:other;9;contradicts line 6",
        "a=setup:actpass;a=mid:<b c>;9;a token",
        "a=setup:actpass;a=sctp-port:65536;9;1 to 65535",
        "a=setup:actpass;a=max-message-size:-1;9;number of bytes"
      })
  void aBrokenOfferNamesItsLine(String from, String to, int line, String problem) {
    assertThatThrownBy(() -> SdpOffer.parse(Offers.MINIMAL.replace(from, to)))
        .hasMessageStartingWith(line == 0 ? "SDP: " : "SDP line " + line + ": ")
        .hasMessageContaining(problem)
        .isInstanceOfSatisfying(SdpException.class, e -> assertThat(e.line()).isEqualTo(line));
  }

  @Test
  void sizesAreLimited() {
    assertThatThrownBy(() -> SdpOffer.parse("")).hasMessageContaining("empty");
    assertThatThrownBy(() -> SdpOffer.parse(Offers.MINIMAL + "a=x\n".repeat(70_000)))
        .hasMessageContaining("262144 characters");
    assertThatThrownBy(() -> SdpOffer.parse(Offers.MINIMAL + "m=audio 9 RTP/AVP 0\n".repeat(128)))
        .hasMessageContaining("128 media sections");
  }

  @Test
  void aDamagedOfferGivesAnErrorOrAnAnswerOfPlainLines() {
    SplittableRandom random = new SplittableRandom(1);
    for (int i = 0; i < 1000; i++) {
      StringBuilder sdp = new StringBuilder(Offers.of(i % 2 == 0 ? "aiortc" : "firefox"));
      int at = random.nextInt(sdp.length());
      sdp.replace(at, at + random.nextInt(20), String.valueOf((char) random.nextInt(160)));
      try {
        assertThat(answer(sdp.toString())).allMatch(line -> line.matches("[a-z]=[ -~]+"));
      } catch (SdpException e) {
        assertThat(e.getMessage()).matches("SDP[ -~]+");
      }
    }
  }

  @Test
  void theCallersPartIsCheckedToo() throws SdpException {
    SdpOffer offer = SdpOffer.parse(Offers.MINIMAL.replace("actpass", "active"));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> offer.answer(DtlsRole.CLIENT, OURS, 0, ICE))
        .withMessageContaining("role");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> offer.answer(DtlsRole.SERVER, OURS, 0, List.of("x\ny")))
        .withMessageContaining("iceAttributes");
  }
}
