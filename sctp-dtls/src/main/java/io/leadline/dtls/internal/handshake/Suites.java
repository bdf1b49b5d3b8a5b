package io.leadline.dtls.internal.handshake;

import io.leadline.dtls.Identity;
import java.security.interfaces.ECPublicKey;
import java.security.interfaces.RSAPublicKey;
import java.util.List;
import java.util.Vector;
import java.util.stream.IntStream;
import org.bouncycastle.tls.CipherSuite;
import org.bouncycastle.tls.EncryptionAlgorithm;
import org.bouncycastle.tls.NamedGroup;
import org.bouncycastle.tls.ProtocolVersion;
import org.bouncycastle.tls.SignatureAlgorithm;
import org.bouncycastle.tls.SignatureAndHashAlgorithm;
import org.bouncycastle.tls.SignatureScheme;
import org.bouncycastle.tls.TlsUtils;
import org.bouncycastle.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * What a handshake may agree on: ephemeral ECDH, alone or with ML-KEM, and AES-GCM, and nothing
 * weaker.
 */
final class Suites {
  static final JdkCrypto CRYPTO = new JdkCrypto();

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

  /** Only DTLS 1.3 has it (draft-ietf-tls-ecdhe-mlkem). */
  private static final int HYBRID = NamedGroup.X25519MLKEM768;

  private static final int[] CURVES = {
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

  /** Those that the JVM has. */
  private static final List<SignatureAndHashAlgorithm> USABLE_SIGNATURES =
      IntStream.of(SIGNATURES)
          .filter(CRYPTO::hasSignatureScheme)
          .mapToObj(SignatureScheme::getSignatureAndHashAlgorithm)
          .toList();

  private Suites() {}

  static ProtocolVersion[] versions(boolean dtls13) {
    return (dtls13 ? ProtocolVersion.DTLSv13 : ProtocolVersion.DTLSv12)
        .downTo(ProtocolVersion.DTLSv12);
  }

  static int[] ofClient(boolean dtls13) {
    return Arrays.concatenate(dtls13 ? DTLS_1_3 : null, Arrays.concatenate(ECDSA, RSA));
  }

  static int[] ofServer(boolean dtls13, Identity identity) {
    boolean rsa = identity.certificates().get(0).getPublicKey() instanceof RSAPublicKey;
    return Arrays.concatenate(dtls13 ? DTLS_1_3 : null, rsa ? RSA : ECDSA);
  }

  /** The first of our DTLS 1.3 suites that a client has, or -1. */
  static int chooseDtls13Suite(int[] clients) {
    return firstCommon(DTLS_1_3, clients);
  }

  /**
   * What a client lists. It sends shares for the first two, the hybrid and X25519, so that neither
   * costs a HelloRetryRequest.
   */
  static int[] groups(boolean withHybrid) {
    return withHybrid ? Arrays.prepend(CURVES, HYBRID) : CURVES.clone();
  }

  /** For DTLS 1.3: the hybrid if it is among a client's groups, or else a curve. */
  static int chooseGroup(int @Nullable [] clients) {
    return clients != null && Arrays.contains(clients, HYBRID) ? HYBRID : chooseCurve(clients);
  }

  /** The first of a client's curves that is one of ours, or -1. */
  static int chooseCurve(int @Nullable [] clients) {
    // RFC 8422, section 4: a client that lists none takes any, and all have P-256.
    return clients == null ? NamedGroup.secp256r1 : firstCommon(clients, CURVES);
  }

  /** The first of {@code preferred} that {@code others} has too, or -1. */
  static int firstCommon(int[] preferred, int[] others) {
    for (int each : preferred) {
      if (Arrays.contains(others, each)) {
        return each;
      }
    }
    return -1;
  }

  @SuppressWarnings("JdkObsolete") // Bouncy Castle's interface.
  static Vector<SignatureAndHashAlgorithm> signatures() {
    return new Vector<>(USABLE_SIGNATURES);
  }

  /** The first of our signature schemes that the key can make and the peer takes, if any. */
  static @Nullable SignatureAndHashAlgorithm chooseSignature(
      Identity identity, @Nullable List<?> peers, boolean dtls13) {
    for (SignatureAndHashAlgorithm scheme : USABLE_SIGNATURES) {
      if (peers != null && peers.contains(scheme) && canSign(identity, scheme, dtls13)) {
        return scheme;
      }
    }
    return null;
  }

  static int keyLength(int suite) {
    return TlsUtils.getEncryptionAlgorithm(suite) == EncryptionAlgorithm.AES_256_GCM ? 32 : 16;
  }

  /** RFC 8446, section 4.2.3: in DTLS 1.3 an ECDSA scheme names its curve, and RSA must use PSS. */
  private static boolean canSign(
      Identity identity, SignatureAndHashAlgorithm scheme, boolean dtls13) {
    int code = SignatureScheme.from(scheme);
    if (identity.certificates().get(0).getPublicKey() instanceof ECPublicKey key) {
      int bits = key.getParams().getCurve().getField().getFieldSize();
      return scheme.getSignature() == SignatureAlgorithm.ecdsa
          && (!dtls13 || NamedGroup.getCurveBits(SignatureScheme.getNamedGroup(code)) == bits);
    }
    return SignatureScheme.isRSAPSS(code)
        || (!dtls13 && scheme.getSignature() == SignatureAlgorithm.rsa);
  }
}
