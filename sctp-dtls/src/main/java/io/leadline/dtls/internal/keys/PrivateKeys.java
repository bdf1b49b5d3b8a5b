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
import org.bouncycastle.asn1.pkcs.EncryptedPrivateKeyInfo;
import org.bouncycastle.asn1.pkcs.PKCSObjectIdentifiers;
import org.bouncycastle.asn1.pkcs.PrivateKeyInfo;
import org.bouncycastle.asn1.pkcs.RSAPrivateKey;
import org.bouncycastle.asn1.sec.ECPrivateKey;
import org.bouncycastle.asn1.x509.AlgorithmIdentifier;
import org.bouncycastle.asn1.x9.X9ECParameters;
import org.bouncycastle.asn1.x9.X9ObjectIdentifiers;
import org.bouncycastle.operator.DefaultAlgorithmNameFinder;
import org.jspecify.annotations.Nullable;

/** Decodes private keys. The structure tells the form, whatever the PEM label says. */
final class PrivateKeys {
  private static final String DAMAGED =
      "the private key is damaged, or is not PKCS#8, SEC1 or PKCS#1";

  private PrivateKeys() {}

  static PrivateKey fromPem(Pem.Block block, Password password) throws IOException {
    if (block.label.startsWith("OPENSSH")) {
      throw new IOException(
          "the key is in OpenSSH's format; convert it with ssh-keygen -p -m PKCS8");
    } else if (!block.cipher.isEmpty()) {
      return decodeDecrypted(Pbe.decrypt(block, password), password);
    }
    List<ASN1Sequence> der = Der.sequences(block.bytes);
    if (der.size() != 1) {
      throw new IOException(DAMAGED);
    }
    return fromDer(der.get(0), password);
  }

  static PrivateKey fromDer(ASN1Sequence key, Password password) throws IOException {
    if (!isEncrypted(key)) {
      return decode(key);
    }
    EncryptedPrivateKeyInfo info = EncryptedPrivateKeyInfo.getInstance(key);
    return decodeDecrypted(
        Pbe.decrypt(info.getEncryptionAlgorithm(), info.getEncryptedData(), password), password);
  }

  /** Each plain form begins with a version, and the encrypted one is a scheme and its output. */
  static boolean isKey(ASN1Sequence der) {
    return isEncrypted(der) || (der.size() > 1 && der.getObjectAt(0) instanceof ASN1Integer);
  }

  /** Takes a key that is not encrypted. */
  static PrivateKey decode(ASN1Sequence key) throws IOException {
    try {
      return convert(toPkcs8(key));
    } catch (RuntimeException e) {
      throw new IOException(DAMAGED, e);
    }
  }

  private static boolean isEncrypted(ASN1Sequence key) {
    return key.size() == 2
        && key.getObjectAt(0) instanceof ASN1Sequence
        && key.getObjectAt(1) instanceof ASN1OctetString;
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

  private static PrivateKey convert(PrivateKeyInfo info) throws IOException {
    ASN1ObjectIdentifier id = info.getPrivateKeyAlgorithm().getAlgorithm();
    boolean ec = id.equals(X9ObjectIdentifiers.id_ecPublicKey);
    if (!ec && !id.equals(PKCSObjectIdentifiers.rsaEncryption)) {
      throw new IOException(
          Chains.unsupported(new DefaultAlgorithmNameFinder().getAlgorithmName(id)));
    }
    String algorithm = ec ? "EC" : "RSA";
    try {
      byte[] encoded = (ec ? withNamedCurve(info) : info).getEncoded();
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
    for (String name : Certificates.CURVES) {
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

  private static PrivateKey decodeDecrypted(@Nullable ASN1Sequence key, Password password)
      throws IOException {
    if (key == null) {
      throw new IOException(
          password.isGiven()
              ? "the private key cannot be decrypted; the password is probably wrong"
              : "the private key is encrypted, and no password was given");
    }
    return decode(key);
  }
}
