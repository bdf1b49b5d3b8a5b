package io.leadline.dtls.internal.handshake;

import io.leadline.dtls.DtlsOptions;
import io.leadline.dtls.Fingerprint;
import io.leadline.dtls.Identity;
import io.leadline.dtls.PeerVerifier;
import io.leadline.dtls.internal.keys.Certificates;
import io.leadline.dtls.internal.record.Dtls12Records;
import io.leadline.dtls.internal.record.Dtls13Records;
import io.leadline.dtls.internal.record.Epoch;
import io.leadline.dtls.internal.record.FlightTimer;
import io.leadline.dtls.internal.record.GcmKey;
import io.leadline.dtls.internal.record.Records;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.internal.datagram.DatagramPath;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.security.GeneralSecurityException;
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
import org.bouncycastle.tls.crypto.TlsSecret;
import org.bouncycastle.tls.crypto.impl.jcajce.JcaTlsCertificate;
import org.bouncycastle.util.Arrays;
import org.jspecify.annotations.Nullable;

/** What both roles do in a handshake: prove this side, check the peer, and keep the keys. */
final class Negotiation {
  interface RecordsFactory {
    /** On the loop, after the handshake's thread has finished with {@code sent}. */
    Records create(DatagramPath path, FlightTimer timer, Flights sent) throws IOException;
  }

  private static final int MAX_NAMED_FINGERPRINTS = 3;
  private static final String NO_CERTIFICATE =
      "the peer sent no certificate; it needs one with an RSA or ECDSA key";

  final DtlsOptions options;

  private final InetSocketAddress peer;

  List<X509Certificate> peerCertificates = List.of();
  private boolean sentCertificate;

  /** Makes the record layer from the agreed keys, once the handshake is complete. */
  @Nullable RecordsFactory records;

  /** Why this side refused the peer. */
  private @Nullable String refusal;

  Negotiation(DtlsOptions options, InetSocketAddress peer) {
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
    sentCertificate = true;
    CertificateEntry[] chain =
        identity.certificates().stream()
            .map(one -> new CertificateEntry(new JcaTlsCertificate(Suites.CRYPTO, one), null))
            .toArray(CertificateEntry[]::new);
    return Suites.CRYPTO.signer(
        context,
        identity.privateKey(),
        new Certificate(dtls13 ? TlsUtils.EMPTY_BYTES : null, chain),
        scheme);
  }

  void verify(@Nullable Certificate sent) throws IOException {
    if (sent == null || sent.isEmpty()) {
      throw refuse(AlertDescription.bad_certificate, NO_CERTIFICATE);
    }
    List<X509Certificate> chain = new ArrayList<>();
    for (TlsCertificate certificate : sent.getCertificateList()) {
      chain.add(JcaTlsCertificate.convert(Suites.CRYPTO, certificate).getX509Certificate());
    }
    List<X509Certificate> checked = List.copyOf(chain);
    checkFingerprint(checked.get(0));
    checkKey(checked.get(0));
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

  /** Takes the keys now, since Bouncy Castle wipes its secrets when the handshake returns. */
  void complete(TlsContext context) throws IOException {
    if (peerCertificates.isEmpty()) {
      throw refuse(AlertDescription.bad_certificate, NO_CERTIFICATE);
    }
    SecurityParameters agreed = context.getSecurityParametersConnection();
    boolean client = !context.isServer();
    records = TlsUtils.isTLSv13(context) ? dtls13(agreed, client) : dtls12(agreed, client);
  }

  /** RFC 5246, section 6.3. */
  private RecordsFactory dtls12(SecurityParameters agreed, boolean client) throws IOException {
    byte[] seed = Arrays.concatenate(agreed.getServerRandom(), agreed.getClientRandom());
    int length = 2 * (Suites.keyLength(agreed.getCipherSuite()) + GcmKey.SALT);
    byte[] keyBlock =
        TlsUtils.PRF(agreed, agreed.getMasterSecret(), ExporterLabel.key_expansion, seed, length)
            .extract();
    try {
      GcmKey write = new GcmKey(keyBlock, !client, options.cipherProvider());
      GcmKey read = new GcmKey(keyBlock, client, options.cipherProvider());
      return (path, timer, sent) ->
          new Dtls12Records(
              path, timer, write, read, sent.nextSequence, client ? List.of() : sent.lastFlight);
    } catch (GeneralSecurityException e) {
      throw new IOException("the cipher failed", e);
    } finally {
      Arrays.clear(keyBlock);
    }
  }

  private RecordsFactory dtls13(SecurityParameters agreed, boolean client) throws IOException {
    Dtls13Records.Keys own = keysOf(agreed, client);
    Dtls13Records.Keys peer = keysOf(agreed, !client);
    // A server follows its hello with EncryptedExtensions and CertificateRequest. Then come
    // Certificate and CertificateVerify, unless a client was not asked for them, and Finished.
    int afterHello = (client ? 0 : 2) + (sentCertificate ? 2 : 0) + 1;
    return (path, timer, sent) ->
        new Dtls13Records(
            path,
            timer,
            client,
            own,
            peer,
            sent.lastPlainMessage + afterHello + 1,
            sent.lastFlight);
  }

  /** The base key of RFC 8446, section 4.4, is the traffic secret of the handshake. */
  private Dtls13Records.Keys keysOf(SecurityParameters agreed, boolean client) throws IOException {
    TlsSecret handshake = client ? agreed.getBaseKeyClient() : agreed.getBaseKeyServer();
    TlsSecret data = client ? agreed.getTrafficSecretClient() : agreed.getTrafficSecretServer();
    int hash = agreed.getPRFCryptoHashAlgorithm();
    int keyLength = Suites.keyLength(agreed.getCipherSuite());
    return new Dtls13Records.Keys(
        new Epoch(
            Epoch.HANDSHAKE,
            Suites.CRYPTO.adoptSecret(handshake),
            hash,
            keyLength,
            options.cipherProvider()),
        new Epoch(
            Epoch.FIRST_DATA,
            Suites.CRYPTO.adoptSecret(data),
            hash,
            keyLength,
            options.cipherProvider()));
  }

  CloseReason explain(Throwable failure) {
    return refusal == null
        ? Alerts.explain(failure, options.identity())
        : Alerts.reason(CloseReason.Kind.AUTHENTICATION_FAILED, refusal);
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

  private void checkKey(X509Certificate certificate) throws IOException {
    String fault = Certificates.keyFault(certificate.getPublicKey());
    // RFC 8446, section 4.4.2.2. A fingerprint vouches for the key, whatever its issuer allowed.
    boolean[] usage = certificate.getKeyUsage();
    if (fault == null && options.peerFingerprints().isEmpty() && usage != null && !usage[0]) {
      fault = "its key usage does not allow signatures";
    }
    if (fault != null) {
      throw refuse(
          AlertDescription.unsupported_certificate, "the peer's certificate is refused: " + fault);
    }
  }

  private TlsFatalAlert refuse(short alert, String why) {
    refusal = why;
    return new TlsFatalAlert(alert, why);
  }
}
