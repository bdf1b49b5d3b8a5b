package io.leadline.dtls.internal.keys;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.math.BigInteger;
import java.security.PublicKey;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.security.interfaces.ECPublicKey;
import java.security.interfaces.RSAPublicKey;
import java.util.List;
import java.util.stream.Stream;
import org.bouncycastle.asn1.nist.NISTNamedCurves;
import org.bouncycastle.util.Properties;
import org.jspecify.annotations.Nullable;

/** Decodes a certificate and judges its key, by the same rules for this side and for the peer. */
public final class Certificates {
  /** RFC 9325, section 4.5. */
  private static final int MIN_RSA_BITS = 2048;

  /** The orders of the curves. */
  private static final List<BigInteger> CURVES =
      Stream.of("P-256", "P-384", "P-521")
          .map(name -> NISTNamedCurves.getByNameLazy(name).getCurve().getOrder())
          .toList();

  private Certificates() {}

  /**
   * In WebRTC a certificate only carries a key, and some stacks leave its names empty. The JDK
   * refuses that and other oddities, so Bouncy Castle reads what it will not.
   */
  public static X509Certificate decode(byte[] der) throws IOException {
    try {
      return decode(CertificateFactory.getInstance("X.509"), der);
    } catch (CertificateException | RuntimeException strict) {
      Properties.setThreadOverride(Properties.X509_ALLOW_EMPTY_ISSUER_CERT, true);
      try {
        return decode(CertificateFactory.getInstance("X.509", OwnProvider.INSTANCE), der);
      } catch (CertificateException | RuntimeException lenient) {
        throw new IOException("a certificate is damaged, or is not X.509", strict);
      } finally {
        Properties.removeThreadOverride(Properties.X509_ALLOW_EMPTY_ISSUER_CERT);
      }
    }
  }

  /** Why the key cannot be used, or null if it can. */
  public static @Nullable String keyFault(PublicKey key) {
    if (key instanceof RSAPublicKey rsa) {
      int bits = rsa.getModulus().bitLength();
      if (bits < MIN_RSA_BITS) {
        return "the RSA key has " + bits + " bits, and needs " + MIN_RSA_BITS;
      }
      // With an exponent of 1, anyone can sign.
      return rsa.getPublicExponent().bitLength() < 2 ? "the RSA key's exponent is below 3" : null;
    } else if (key instanceof ECPublicKey ec) {
      return CURVES.contains(ec.getParams().getOrder()) ? null : unsupported("EC on another curve");
    }
    return unsupported(key.getAlgorithm());
  }

  static String unsupported(String kind) {
    return "the key (" + kind + ") is neither RSA nor ECDSA on P-256, P-384 or P-521";
  }

  private static X509Certificate decode(CertificateFactory factory, byte[] der)
      throws CertificateException {
    // Bouncy Castle decodes some fields only when they are asked for.
    if (factory.generateCertificate(new ByteArrayInputStream(der)) instanceof X509Certificate read
        && read.getPublicKey() != null
        && read.getIssuerX500Principal() != null
        && read.getSubjectX500Principal() != null) {
      return read;
    }
    throw new CertificateException("no certificate with a key of a known kind");
  }
}
