package io.leadline.dtls.internal.handshake;

import java.io.IOException;
import java.security.GeneralSecurityException;
import java.security.PrivateKey;
import java.security.PublicKey;
import java.security.SecureRandom;
import java.security.spec.AlgorithmParameterSpec;
import org.bouncycastle.jcajce.util.DefaultJcaJceHelper;
import org.bouncycastle.tls.crypto.Tls13Verifier;
import org.bouncycastle.tls.crypto.TlsStreamSigner;
import org.bouncycastle.tls.crypto.TlsStreamVerifier;
import org.bouncycastle.tls.crypto.impl.TlsAEADCipherImpl;
import org.bouncycastle.tls.crypto.impl.jcajce.JcaTlsCrypto;

/** Bouncy Castle's TLS on the JVM's own providers, so that none has to be installed. */
final class JdkCrypto extends JcaTlsCrypto {
  JdkCrypto() {
    super(new DefaultJcaJceHelper(), new SecureRandom(), new SecureRandom());
  }

  @Override
  protected TlsAEADCipherImpl createAEADCipher(
      String name, String algorithm, int keySize, boolean encrypting)
      throws GeneralSecurityException {
    return name.equals(JdkGcm.NAME)
        ? new JdkGcm(encrypting)
        : super.createAEADCipher(name, algorithm, keySize, encrypting);
  }

  @Override
  protected TlsStreamSigner createStreamSigner(
      String algorithm, AlgorithmParameterSpec parameters, PrivateKey key, boolean needsRandom)
      throws IOException {
    return super.createStreamSigner(standardName(algorithm), parameters, key, needsRandom);
  }

  @Override
  protected TlsStreamVerifier createStreamVerifier(
      String algorithm, AlgorithmParameterSpec parameters, byte[] signature, PublicKey key)
      throws IOException {
    return super.createStreamVerifier(standardName(algorithm), parameters, signature, key);
  }

  @Override
  protected Tls13Verifier createTls13Verifier(
      String algorithm, AlgorithmParameterSpec parameters, PublicKey key) throws IOException {
    return super.createTls13Verifier(standardName(algorithm), parameters, key);
  }

  /** Bouncy Castle asks for RSA-PSS by a name that only its own provider has. */
  private static String standardName(String algorithm) {
    return algorithm.endsWith("WITHRSAANDMGF1") ? "RSASSA-PSS" : algorithm;
  }
}
