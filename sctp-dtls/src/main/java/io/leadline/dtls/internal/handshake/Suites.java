package io.leadline.dtls.internal.handshake;

import io.leadline.dtls.Identity;
import java.security.interfaces.ECPublicKey;
import java.security.interfaces.RSAPublicKey;
import java.util.List;
import java.util.Vector;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.bouncycastle.tls.CipherSuite;
import org.bouncycastle.tls.EncryptionAlgorithm;
import org.bouncycastle.tls.NamedGroup;
import org.bouncycastle.tls.ProtocolVersion;
import org.bouncycastle.tls.SignatureAlgorithm;
import org.bouncycastle.tls.SignatureAndHashAlgorithm;
import org.bouncycastle.tls.SignatureScheme;
import org.bouncycastle.tls.TlsUtils;
import org.bouncycastle.tls.crypto.impl.jcajce.JcaTlsCrypto;
import org.jspecify.annotations.Nullable;

/** What a handshake may agree on: ephemeral ECDH and AES-GCM, and nothing weaker. */
final class Suites {
  static final JcaTlsCrypto CRYPTO = new JdkCrypto();

  private static final int[] ECDSA = {
    CipherSuite.TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256,
    CipherSuite.TLS_ECDHE_ECDSA_WITH_AES_256_GCM_SHA384
  };
  private static final int[] RSA = {
    CipherSuite.TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256,
    CipherSuite.TLS_ECDHE_RSA_WITH_AES_256_GCM_SHA384
  };
  private static final int[] DTLS_1_3 = {
    CipherSuite.TLS_AES_128_GCM_SHA256, CipherSuite.TLS_AES_256_GCM_SHA384
  };
  private static final int[] GROUPS = {
    NamedGroup.x25519, NamedGroup.secp256r1, NamedGroup.secp384r1, NamedGroup.secp521r1
  };
  private static final int[] SIGNATURES = {
    SignatureScheme.ecdsa_secp256r1_sha256,
    SignatureScheme.ecdsa_secp384r1_sha384,
    SignatureScheme.ecdsa_secp521r1_sha512,
    SignatureScheme.rsa_pss_rsae_sha256,
    SignatureScheme.rsa_pss_rsae_sha384,
    SignatureScheme.rsa_pss_rsae_sha512,
    SignatureScheme.rsa_pkcs1_sha256,
    SignatureScheme.rsa_pkcs1_sha384,
    SignatureScheme.rsa_pkcs1_sha512
  };

  private Suites() {}

  static ProtocolVersion[] versions(boolean dtls13) {
    return (dtls13 ? ProtocolVersion.DTLSv13 : ProtocolVersion.DTLSv12)
        .downTo(ProtocolVersion.DTLSv12);
  }

  static int[] ofClient(boolean dtls13) {
    return join(dtls13, IntStream.concat(IntStream.of(ECDSA), IntStream.of(RSA)));
  }

  static int[] ofServer(boolean dtls13, Identity identity) {
    return join(
        dtls13, IntStream.of(signatureAlgorithm(identity) == SignatureAlgorithm.rsa ? RSA : ECDSA));
  }

  private static int[] join(boolean dtls13, IntStream older) {
    return (dtls13 ? IntStream.concat(IntStream.of(DTLS_1_3), older) : older).toArray();
  }

  static int[] groups() {
    return GROUPS.clone();
  }

  @SuppressWarnings("JdkObsolete") // Bouncy Castle's interface.
  static Vector<SignatureAndHashAlgorithm> signatures() {
    return IntStream.of(SIGNATURES)
        .filter(CRYPTO::hasSignatureScheme)
        .mapToObj(SignatureScheme::getSignatureAndHashAlgorithm)
        .collect(Collectors.toCollection(Vector::new));
  }

  /** The first of our signature schemes that the key can make and the peer takes, if any. */
  static @Nullable SignatureAndHashAlgorithm chooseSignature(
      Identity identity, @Nullable List<?> peers, boolean dtls13) {
    short kind = signatureAlgorithm(identity);
    for (SignatureAndHashAlgorithm scheme : signatures()) {
      boolean fits =
          scheme.getSignature() == kind
              || (kind == SignatureAlgorithm.rsa
                  && SignatureScheme.isRSAPSS(SignatureScheme.from(scheme)));
      if (fits
          && (!dtls13 || fitsDtls13(identity, SignatureScheme.from(scheme)))
          && peers != null
          && peers.contains(scheme)) {
        return scheme;
      }
    }
    return null;
  }

  static int keyLength(int suite) {
    return TlsUtils.getEncryptionAlgorithm(suite) == EncryptionAlgorithm.AES_256_GCM ? 32 : 16;
  }

  /** RFC 8446, section 4.2.3: an ECDSA scheme names its curve, and RSA must use PSS. */
  private static boolean fitsDtls13(Identity identity, int scheme) {
    return identity.certificates().get(0).getPublicKey() instanceof ECPublicKey key
        ? NamedGroup.getCurveBits(SignatureScheme.getNamedGroup(scheme))
            == key.getParams().getCurve().getField().getFieldSize()
        : SignatureScheme.isRSAPSS(scheme);
  }

  private static short signatureAlgorithm(Identity identity) {
    return identity.certificates().get(0).getPublicKey() instanceof RSAPublicKey
        ? SignatureAlgorithm.rsa
        : SignatureAlgorithm.ecdsa;
  }
}
