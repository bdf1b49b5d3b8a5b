package io.leadline.dtls.internal.handshake;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.dtls.Identity;
import java.security.Provider;
import java.security.Security;
import java.security.Signature;
import java.util.HexFormat;
import org.bouncycastle.jce.provider.BouncyCastleProvider;
import org.bouncycastle.tls.NamedGroup;
import org.bouncycastle.tls.SignatureScheme;
import org.bouncycastle.tls.crypto.Tls13Verifier;
import org.bouncycastle.tls.crypto.TlsCertificate;
import org.bouncycastle.tls.crypto.TlsECConfig;
import org.bouncycastle.tls.crypto.impl.bc.BcX25519Domain;
import org.bouncycastle.tls.crypto.impl.jcajce.JceX25519Domain;
import org.junit.jupiter.api.Test;

class JdkCryptoTest {
  private static final byte[] SIGNED = {1, 2, 3};

  private final JdkCrypto crypto = new JdkCrypto();
  private final Identity identity = Identity.generate();

  @Test
  void onlyTheKeysOwnSignatureOfTheseBytesVerifies() throws Exception {
    byte[] signature = sign(identity);
    assertThat(verifies(SIGNED, signature)).isTrue();
    assertThat(verifies(new byte[] {1, 2, 4}, signature)).isFalse();
    assertThat(verifies(SIGNED, sign(Identity.generate()))).isFalse();
    assertThat(verifies(SIGNED, HexFormat.of().parseHex("3006020100020100")))
        .as("r = s = 0")
        .isFalse();
    assertThat(verifies(SIGNED, new byte[5])).isFalse();
  }

  @Test
  void aProviderThatTheUserPutsFirstKeepsTheCurves() {
    TlsECConfig x25519 = new TlsECConfig(NamedGroup.x25519);
    assertThat(crypto.createECDomain(x25519)).isInstanceOf(BcX25519Domain.class);
    Provider preferred = new BouncyCastleProvider();
    Security.insertProviderAt(preferred, 1);
    try {
      assertThat(crypto.createECDomain(x25519)).isInstanceOf(JceX25519Domain.class);
    } finally {
      Security.removeProvider(preferred.getName());
    }
  }

  private static byte[] sign(Identity signer) throws Exception {
    Signature signature = Signature.getInstance("SHA256withECDSA");
    signature.initSign(signer.privateKey());
    signature.update(SIGNED);
    return signature.sign();
  }

  private boolean verifies(byte[] bytes, byte[] signature) throws Exception {
    TlsCertificate certificate =
        crypto.createCertificate(identity.certificates().get(0).getEncoded());
    Tls13Verifier verifier = certificate.createVerifier(SignatureScheme.ecdsa_secp256r1_sha256);
    verifier.getOutputStream().write(bytes);
    return verifier.verifySignature(signature);
  }
}
