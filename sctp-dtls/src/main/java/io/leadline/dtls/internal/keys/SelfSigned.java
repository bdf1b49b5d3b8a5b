package io.leadline.dtls.internal.keys;

import java.math.BigInteger;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.SecureRandom;
import java.security.cert.X509Certificate;
import java.security.spec.ECGenParameterSpec;
import java.time.Duration;
import java.time.Instant;
import java.util.Date;
import org.bouncycastle.asn1.x500.X500Name;
import org.bouncycastle.cert.X509CertificateHolder;
import org.bouncycastle.cert.jcajce.JcaX509CertificateConverter;
import org.bouncycastle.cert.jcajce.JcaX509v3CertificateBuilder;
import org.bouncycastle.operator.ContentSigner;
import org.bouncycastle.operator.OperatorCreationException;
import org.bouncycastle.operator.jcajce.JcaContentSignerBuilder;

/** Makes the kind of certificate that WebRTC peers use (RFC 8827, section 6.5). */
public final class SelfSigned {
  private static final Duration CLOCK_SKEW = Duration.ofDays(1);
  private static final Duration LIFETIME = Duration.ofDays(365);

  private SelfSigned() {}

  public static KeyPair newKeys() {
    try {
      KeyPairGenerator generator = KeyPairGenerator.getInstance("EC");
      generator.initialize(new ECGenParameterSpec("secp256r1"));
      return generator.generateKeyPair();
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("This JVM cannot make a P-256 key", e);
    }
  }

  public static X509Certificate certify(KeyPair keys) {
    X500Name name = new X500Name("CN=leadline");
    Instant now = Instant.now();
    try {
      ContentSigner signer =
          new JcaContentSignerBuilder(Chains.signatureAlgorithm(keys.getPrivate()))
              .build(keys.getPrivate());
      X509CertificateHolder certificate =
          new JcaX509v3CertificateBuilder(
                  name,
                  new BigInteger(63, new SecureRandom()).add(BigInteger.ONE),
                  Date.from(now.minus(CLOCK_SKEW)),
                  Date.from(now.plus(LIFETIME)),
                  name,
                  keys.getPublic())
              .build(signer);
      return new JcaX509CertificateConverter().getCertificate(certificate);
    } catch (GeneralSecurityException | OperatorCreationException e) {
      throw new IllegalStateException("This JVM cannot sign a certificate", e);
    }
  }
}
