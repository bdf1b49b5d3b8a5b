package io.leadline.dtls;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.security.MessageDigest;
import java.security.cert.X509Certificate;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class FingerprintTest {
  private static final Fingerprint FINGERPRINT = Fixture.CLIENT.fingerprint();
  private static final String HEX =
      HexFormat.ofDelimiter(":").withUpperCase().formatHex(FINGERPRINT.digest());

  @Test
  void isTheSha256OfTheCertificateAsSdpWritesIt() throws Exception {
    X509Certificate certificate = Fixture.CLIENT.certificates().get(0);
    assertThat(FINGERPRINT.digest())
        .isEqualTo(MessageDigest.getInstance("SHA-256").digest(certificate.getEncoded()));
    assertThat(FINGERPRINT).hasToString("sha-256 " + HEX);
    assertThat(FINGERPRINT.matches(certificate)).isTrue();
    assertThat(FINGERPRINT.matches(Fixture.SERVER.certificates().get(0))).isFalse();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "%s",
        "sha-256 %s",
        "SHA-256  %s\r\n",
        "sha256:%s",
        "a=fingerprint:sha-256 %s",
        "sha256 Fingerprint=%s",
        "\uFEFF %s"
      })
  void readsTheUsualForms(String form) {
    for (String hex :
        List.of(HEX, HEX.toLowerCase(Locale.ROOT), HEX.replace(":", ""), HEX.replace(':', ' '))) {
      assertThat(Fingerprint.parse(form.formatted(hex))).isEqualTo(FINGERPRINT);
    }
  }

  @ParameterizedTest
  @CsvSource({"20, sha-1", "28, sha-224", "48, sha-384", "64, sha-512"})
  void theLengthTellsTheAlgorithm(int bytes, String algorithm) {
    assertThat(Fingerprint.parse("ab".repeat(bytes)).algorithm()).isEqualTo(algorithm);
  }

  @ParameterizedTest
  @CsvSource({
    "'', hexadecimal bytes",
    "sha-256 xyz, hexadecimal bytes",
    "AB:CD, but this has 4",
    "sha-512 AB:C, has 128",
    "md5 AB:CD, md5 is not supported"
  })
  void saysWhatIsWrong(String text, String why) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Fingerprint.parse(text))
        .withMessageContaining(why);
  }
}
