package io.leadline.dtls;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import io.leadline.sctp.CloseReason;
import io.leadline.sctp.CloseReason.Kind;
import io.leadline.udp.SctpEndpoint;
import java.io.IOException;
import java.security.cert.CertificateException;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class AuthenticationTest extends Fixture {
  private final CompletableFuture<CloseReason> serverFailure = new CompletableFuture<>();
  private final Inbox inbox = new Inbox();

  @Test
  void theClientRefusesAWrongServer() throws Exception {
    SctpEndpoint server = watched(options(STRANGER, CLIENT));
    assertNamesBoth(failureOf(client().connect(server.localAddress(), PORT, DEAF)), SERVER);
    assertWasRefused(await(serverFailure));
  }

  @Test
  void theServerRefusesAWrongClient() throws Exception {
    SctpEndpoint server = watched(options(SERVER, CLIENT));
    assertWasRefused(
        failureOf(endpoint(options(STRANGER, SERVER)).connect(server.localAddress(), PORT, DEAF)));
    assertNamesBoth(await(serverFailure), CLIENT);
  }

  @Test
  void anyOfSeveralFingerprintsWillDoInAnyAlgorithm() throws Exception {
    Fingerprint sha512 = Fingerprint.of(CLIENT.certificates().get(0), "SHA-512");
    SctpEndpoint server =
        server(options(SERVER, CLIENT).peerFingerprints(STRANGER.fingerprint(), sha512), ECHO);
    assertEchoes(client(), server.localAddress());
  }

  @Test
  void theVerifierDecides() throws Exception {
    PeerVerifier verifier =
        (peer, chain) -> {
          if (!chain.equals(CLIENT.certificates())) {
            throw new CertificateException("not on\nthe list");
          }
        };
    SctpEndpoint server = watched(DtlsOptions.builder().identity(SERVER).verifier(verifier));
    assertWasRefused(
        failureOf(endpoint(options(STRANGER, SERVER)).connect(server.localAddress(), PORT, DEAF)));
    assertThat(await(serverFailure).message())
        .contains("verifier refused")
        .endsWith("not on the list");
    assertThat(await(client().connect(server.localAddress(), PORT, DEAF)).isOpen()).isTrue();
  }

  @Test
  void aVerifierThatThrowsRefusesEvenTheRightFingerprint() throws Exception {
    SctpEndpoint server =
        watched(
            options(SERVER, CLIENT)
                .verifier(
                    (peer, chain) -> {
                      throw new IllegalStateException("no database");
                    }));
    assertThat(failureOf(client().connect(server.localAddress(), PORT, DEAF)).kind())
        .isEqualTo(Kind.AUTHENTICATION_FAILED);
    assertThat(await(serverFailure).message()).contains("no database");
  }

  @ParameterizedTest
  @ValueSource(strings = {"RSA 2048", "EC 384", "EC 521"})
  void otherKindsOfKeyServeInBothRoles(String kind) throws Exception {
    Identity other = IdentityTest.generate(kind);
    assertEchoes(
        endpoint(options(CLIENT, other)), server(options(other, CLIENT), ECHO).localAddress());
    assertEchoes(
        endpoint(options(other, SERVER)), server(options(SERVER, other), ECHO).localAddress());
  }

  @Test
  void optionsThatWouldTrustAnyoneAreRefused() {
    assertThatIllegalArgumentException()
        .isThrownBy(DtlsOptions.builder()::build)
        .withMessageContaining("peerFingerprints or verifier");
  }

  private SctpEndpoint watched(DtlsOptions.Builder dtls) throws IOException {
    return server(dtls.failureListener((peer, reason) -> serverFailure.complete(reason)), inbox);
  }

  private void assertNamesBoth(CloseReason reason, Identity expected) {
    assertThat(reason.kind()).isEqualTo(Kind.AUTHENTICATION_FAILED);
    assertThat(reason.message())
        .isEqualTo(
            "wrong fingerprint: the peer has "
                + STRANGER.fingerprint()
                + ", expected "
                + expected.fingerprint());
    assertThat(inbox.opened).isNotDone();
  }

  private static void assertWasRefused(CloseReason reason) {
    assertThat(reason.kind()).isEqualTo(Kind.AUTHENTICATION_FAILED);
    assertThat(reason.message())
        .contains("refused our certificate", STRANGER.fingerprint().toString());
  }
}
