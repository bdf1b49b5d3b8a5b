package io.leadline.dtls.internal.keys;

import java.io.IOException;
import java.math.BigInteger;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.PrivateKey;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.List;
import org.bouncycastle.asn1.ASN1Integer;
import org.bouncycastle.asn1.ASN1ObjectIdentifier;
import org.bouncycastle.asn1.ASN1OctetString;
import org.bouncycastle.asn1.ASN1Sequence;
import org.bouncycastle.asn1.DERNull;
import org.bouncycastle.asn1.nist.NISTNamedCurves;
import org.bouncycastle.asn1.pkcs.PKCSObjectIdentifiers;
import org.bouncycastle.asn1.pkcs.PrivateKeyInfo;
import org.bouncycastle.asn1.pkcs.RSAPrivateKey;
import org.bouncycastle.asn1.sec.ECPrivateKey;
import org.bouncycastle.asn1.x509.AlgorithmIdentifier;
import org.bouncycastle.asn1.x9.X9ECParameters;
import org.bouncycastle.asn1.x9.X9ObjectIdentifiers;
import org.bouncycastle.jce.provider.BouncyCastleProvider;
import org.bouncycastle.openssl.PEMDecryptor;
import org.bouncycastle.openssl.jcajce.JcePEMDecryptorProviderBuilder;
import org.bouncycastle.operator.DefaultAlgorithmNameFinder;
import org.bouncycastle.operator.OperatorCreationException;
import org.bouncycastle.pkcs.PKCS8EncryptedPrivateKeyInfo;
import org.bouncycastle.pkcs.PKCSException;
import org.bouncycastle.pkcs.jcajce.JcePKCSPBEInputDecryptorProviderBuilder;
import org.jspecify.annotations.Nullable;

/** Decodes private keys. The structure tells the form, whatever the PEM label says. */
final class PrivateKeys {
  private PrivateKeys() {}

  static PrivateKey fromPem(Pem.Block block, char @Nullable [] password) throws IOException {
    if (block.label.startsWith("OPENSSH")) {
      throw new IOException(
          "the key is in OpenSSH's format; convert it with ssh-keygen -p -m PKCS8");
    }
    if (block.cipher.isEmpty()) {
      return fromDer(block.bytes, password);
    }
    char[] given = required(password);
    PrivateKeyInfo info;
    try {
      PEMDecryptor decryptor =
          new JcePEMDecryptorProviderBuilder()
              .setProvider(new BouncyCastleProvider())
              .build(given)
              .get(block.cipher);
      info = toPkcs8(ASN1Sequence.getInstance(decryptor.decrypt(block.bytes, block.iv)));
    } catch (IOException | OperatorCreationException | RuntimeException e) {
      throw wrongPassword(e);
    }
    return convert(info);
  }

  static PrivateKey fromDer(byte[] der, char @Nullable [] password) throws IOException {
    try {
      ASN1Sequence key = ASN1Sequence.getInstance(der);
      boolean encrypted =
          key.size() == 2
              && key.getObjectAt(0) instanceof ASN1Sequence
              && key.getObjectAt(1) instanceof ASN1OctetString;
      return convert(encrypted ? decrypt(der, required(password)) : toPkcs8(key));
    } catch (RuntimeException e) {
      throw new IOException("the private key is damaged, or is not PKCS#8, SEC1 or PKCS#1", e);
    }
  }

  private static PrivateKeyInfo toPkcs8(ASN1Sequence key) throws IOException {
    if (key.getObjectAt(1) instanceof ASN1OctetString) {
      ECPrivateKey sec1 = ECPrivateKey.getInstance(key);
      return new PrivateKeyInfo(
          new AlgorithmIdentifier(X9ObjectIdentifiers.id_ecPublicKey, sec1.getParametersObject()),
          sec1);
    } else if (key.getObjectAt(1) instanceof ASN1Integer) {
      return new PrivateKeyInfo(
          new AlgorithmIdentifier(PKCSObjectIdentifiers.rsaEncryption, DERNull.INSTANCE),
          RSAPrivateKey.getInstance(key));
    }
    return PrivateKeyInfo.getInstance(key);
  }

  /** The provider is used for this call alone, and is never installed in the JVM. */
  private static PrivateKeyInfo decrypt(byte[] der, char[] password) throws IOException {
    try {
      return new PKCS8EncryptedPrivateKeyInfo(der)
          .decryptPrivateKeyInfo(
              new JcePKCSPBEInputDecryptorProviderBuilder()
                  .setProvider(new BouncyCastleProvider())
                  .build(password));
    } catch (PKCSException | RuntimeException e) {
      throw wrongPassword(e);
    }
  }

  private static PrivateKey convert(PrivateKeyInfo info) throws IOException {
    ASN1ObjectIdentifier id = info.getPrivateKeyAlgorithm().getAlgorithm();
    String algorithm;
    if (id.equals(X9ObjectIdentifiers.id_ecPublicKey)) {
      algorithm = "EC";
    } else if (id.equals(PKCSObjectIdentifiers.rsaEncryption)) {
      algorithm = "RSA";
    } else {
      throw new IOException(
          Chains.unsupported(new DefaultAlgorithmNameFinder().getAlgorithmName(id)));
    }
    try {
      byte[] encoded = (algorithm.equals("EC") ? withNamedCurve(info) : info).getEncoded();
      return KeyFactory.getInstance(algorithm).generatePrivate(new PKCS8EncodedKeySpec(encoded));
    } catch (GeneralSecurityException e) {
      throw new IOException("the " + algorithm + " key cannot be used: " + e.getMessage(), e);
    }
  }

  /** Some tools spell the curve out, which the JDK does not read. */
  private static PrivateKeyInfo withNamedCurve(PrivateKeyInfo info) throws IOException {
    if (!(info.getPrivateKeyAlgorithm().getParameters() instanceof ASN1Sequence spelled)) {
      return info;
    }
    X9ECParameters given = X9ECParameters.getInstance(spelled);
    for (String name : List.of("P-256", "P-384", "P-521")) {
      X9ECParameters curve = NISTNamedCurves.getByName(name);
      if (curve.getCurve().equals(given.getCurve()) && curve.getG().equals(given.getG())) {
        BigInteger secret = ECPrivateKey.getInstance(info.parsePrivateKey()).getKey();
        return new PrivateKeyInfo(
            new AlgorithmIdentifier(
                X9ObjectIdentifiers.id_ecPublicKey, NISTNamedCurves.getOID(name)),
            new ECPrivateKey(curve.getN().bitLength(), secret));
      }
    }
    throw new IOException(Chains.unsupported("EC on another curve"));
  }

  private static char[] required(char @Nullable [] password) throws IOException {
    if (password == null) {
      throw new IOException("the private key is encrypted, and no password was given");
    }
    return password;
  }

  private static IOException wrongPassword(Exception cause) {
    return new IOException(
        "the private key cannot be decrypted; the password is probably wrong", cause);
  }
}
