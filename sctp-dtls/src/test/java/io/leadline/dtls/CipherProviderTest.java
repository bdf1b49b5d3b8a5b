package io.leadline.dtls;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatNullPointerException;

import io.leadline.sctp.Association;
import java.security.Provider;
import java.security.Security;
import java.util.concurrent.atomic.AtomicInteger;
import org.bouncycastle.jce.provider.BouncyCastleProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class CipherProviderTest extends Fixture {
  /** The other end has the JDK's cipher, so the two must agree. */
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void theNamedProviderProtectsTheRecords(boolean dtls13) throws Exception {
    AtomicInteger ciphers = new AtomicInteger();
    Provider own = new BouncyCastleProvider();
    Provider counting =
        new Provider("Counting", "1", "Lends another's ciphers") {
          private static final long serialVersionUID = 1;

          @Override
          public Service getService(String type, String algorithm) {
            Service service = own.getService(type, algorithm);
            ciphers.addAndGet(service == null ? 0 : 1);
            return service;
          }
        };
    DtlsOptions options = options(CLIENT, SERVER).dtls13(dtls13).cipherProvider(counting).build();
    ciphers.set(0);

    Association association =
        assertEchoes(endpoint(options.toBuilder()), server(ECHO).localAddress());
    assertThat(association.stats().transport()).endsWith(dtls13 ? "1.3" : "1.2");
    assertThat(ciphers).hasPositiveValue();
  }

  @Test
  void aProviderWithoutTheCipherIsRefusedByName() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> DtlsOptions.builder().cipherProvider(Security.getProvider("SUN")))
        .withMessage(
            "cipherProvider must have AES/GCM/NoPadding with 128-bit keys, but SUN does not");
  }

  @Test
  void aProviderThatIsNotInstalledDoesNotMeanTheDefault() {
    assertThatNullPointerException()
        .isThrownBy(() -> DtlsOptions.builder().cipherProvider(Security.getProvider("Missing")))
        .withMessage("cipherProvider");
  }
}
