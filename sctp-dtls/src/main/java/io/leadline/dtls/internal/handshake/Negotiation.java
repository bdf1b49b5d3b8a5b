package io.leadline.dtls.internal.handshake;

import io.leadline.dtls.DtlsOptions;
import io.leadline.dtls.Fingerprint;
import io.leadline.dtls.Identity;
import io.leadline.dtls.PeerVerifier;
import io.leadline.dtls.internal.record.GcmKey;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.internal.Closure;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import org.bouncycastle.tls.AlertDescription;
import org.bouncycastle.tls.Certificate;
import org.bouncycastle.tls.CertificateEntry;
import org.bouncycastle.tls.ExporterLabel;
import org.bouncycastle.tls.SecurityParameters;
import org.bouncycastle.tls.SignatureAndHashAlgorithm;
import org.bouncycastle.tls.TlsContext;
import org.bouncycastle.tls.TlsCredentialedSigner;
import org.bouncycastle.tls.TlsFatalAlert;
import org.bouncycastle.tls.TlsUtils;
import org.bouncycastle.tls.crypto.TlsCertificate;
import org.bouncycastle.tls.crypto.TlsCryptoParameters;
import org.bouncycastle.tls.crypto.impl.jcajce.JcaDefaultTlsCredentialedSigner;
import org.bouncycastle.tls.crypto.impl.jcajce.JcaTlsCertificate;
import org.jspecify.annotations.Nullable;

/** What both roles do in a handshake: prove this side, check the peer, and keep the keys. */
final class Negotiation {
  private static final int MAX_NAMED_FINGERPRINTS = 3;

  final DtlsOptions options;
  final boolean offerDtls13;
  private final InetSocketAddress peer;

  List<X509Certificate> peerCertificates = List.of();
  boolean agreedOnDtls13;
  byte[] keyBlock = new byte[0];

  /** Why this side refused the peer. */
  private @Nullable String refusal;

  Negotiation(DtlsOptions options, InetSocketAddress peer, boolean offerDtls13) {
    this.offerDtls13 = offerDtls13;
    this.options = options;
    this.peer = peer;
  }

  TlsCredentialedSigner credentials(TlsContext context, @Nullable List<?> peerSignatures)
      throws IOException {
    Identity identity = options.identity();
    boolean dtls13 = TlsUtils.isTLSv13(context);
    SignatureAndHashAlgorithm scheme = Suites.chooseSignature(identity, peerSignatures, dtls13);
    if (scheme == null) {
      throw refuse(
          AlertDescription.handshake_failure,
          "the peer takes no signature that our "
              + identity.privateKey().getAlgorithm()
              + " key can make");
    }
    CertificateEntry[] chain =
        identity.certificates().stream()
            .map(one -> new CertificateEntry(new JcaTlsCertificate(Suites.CRYPTO, one), null))
            .toArray(CertificateEntry[]::new);
    return new JcaDefaultTlsCredentialedSigner(
        new TlsCryptoParameters(context),
        Suites.CRYPTO,
        identity.privateKey(),
        new Certificate(dtls13 ? TlsUtils.EMPTY_BYTES : null, chain),
        scheme);
  }

  void verify(@Nullable Certificate sent) throws IOException {
    if (sent == null || sent.isEmpty()) {
      throw refuse(AlertDescription.bad_certificate, "the peer sent no certificate");
    }
    List<X509Certificate> chain = new ArrayList<>();
    for (TlsCertificate certificate : sent.getCertificateList()) {
      chain.add(JcaTlsCertificate.convert(Suites.CRYPTO, certificate).getX509Certificate());
    }
    List<X509Certificate> checked = List.copyOf(chain);
    checkFingerprint(checked.get(0));
    PeerVerifier verifier = options.verifier();
    if (verifier != null) {
      try {
        verifier.verify(peer, checked);
      } catch (CertificateException | RuntimeException e) {
        String why = e instanceof CertificateException ? e.getMessage() : e.toString();
        throw refuse(
            AlertDescription.bad_certificate,
            "the verifier refused the peer's certificate "
                + Fingerprint.of(checked.get(0))
                + ": "
                + why);
      }
    }
    peerCertificates = checked;
  }

  /** RFC 5246, section 6.3. The secrets are wiped as soon as the handshake returns. */
  void complete(TlsContext context) throws IOException {
    if (peerCertificates.isEmpty()) {
      throw refuse(AlertDescription.bad_certificate, "the peer sent no certificate");
    }
    agreedOnDtls13 = TlsUtils.isTLSv13(context);
    if (agreedOnDtls13) {
      return;
    }
    SecurityParameters agreed = context.getSecurityParametersConnection();
    byte[] seed =
        org.bouncycastle.util.Arrays.concatenate(
            agreed.getServerRandom(), agreed.getClientRandom());
    int length = 2 * (Suites.keyLength(agreed.getCipherSuite()) + GcmKey.SALT);
    keyBlock =
        TlsUtils.PRF(agreed, agreed.getMasterSecret(), ExporterLabel.key_expansion, seed, length)
            .extract();
  }

  CloseReason explain(Throwable failure) {
    if (refusal != null) {
      return new Closure(CloseReason.Kind.AUTHENTICATION_FAILED, Alerts.oneLine(refusal), 0);
    }
    return Alerts.explain(failure, options.identity());
  }

  private void checkFingerprint(X509Certificate certificate) throws IOException {
    List<Fingerprint> expected = options.peerFingerprints();
    if (expected.isEmpty() || expected.stream().anyMatch(one -> one.matches(certificate))) {
      return;
    }
    String named =
        expected.size() > MAX_NAMED_FINGERPRINTS
            ? "one of " + expected.size() + " others"
            : expected.stream().map(Fingerprint::toString).collect(Collectors.joining(" or "));
    Fingerprint actual = Fingerprint.of(certificate, expected.get(0).algorithm());
    throw refuse(
        AlertDescription.bad_certificate,
        "wrong fingerprint: the peer has " + actual + ", expected " + named);
  }

  private TlsFatalAlert refuse(short alert, String why) {
    refusal = why;
    return new TlsFatalAlert(alert, why);
  }
}
