package io.leadline.dtls;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.sctp.Association;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Users keep their identity files. These were written by the released commit 3ebdcfb, the first by
 * its identity command and the others by its toPem, so they are never written again.
 */
class ReleasedIdentityTest extends Fixture {
  @ParameterizedTest
  @CsvSource({
    "command.pem, 1, 4F4DB643D4E29F1F2B7D26D8CB529171CD520A861C0810E17B6AFB230740E996",
    "generated.pem, 1, 971E28F0188D938F533029879C36319987AE0E9D3B60104F4F9E409ED6676AF7",
    "rsa-chain.pem, 2, 2A0F54AD04BF3E3839C48C6DE6FCE5EEDF046E8BE79E4304189B0B6BD80ED7E7"
  })
  void aReleasedFileOpensWholeAndCompletesAHandshake(String name, int chain, String fingerprint)
      throws IOException {
    Path file = Path.of("src", "test", "resources", "released", name);
    String text = Files.readString(file);
    Identity identity = Identity.load(file, file);

    assertThat(identity.fingerprint()).isEqualTo(Fingerprint.parse(fingerprint));
    assertThat(identity.certificates()).hasSize(chain);
    assertThat(identity.toPem()).isEqualToNormalizingNewlines(text);
    assertThat(Identity.fromPem(text, null).fingerprint()).isEqualTo(identity.fingerprint());
    Association association =
        assertEchoes(
            endpoint(options(identity, identity)),
            server(options(identity, identity), ECHO).localAddress());
    assertThat(Dtls.peerCertificates(association)).isEqualTo(identity.certificates());
  }
}
