package io.leadline.dtls.internal.keys;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.math.BigInteger;
import java.security.MessageDigest;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.bouncycastle.asn1.ASN1ObjectIdentifier;
import org.bouncycastle.asn1.ASN1OctetString;
import org.bouncycastle.asn1.ASN1Sequence;
import org.bouncycastle.asn1.misc.MiscObjectIdentifiers;
import org.bouncycastle.asn1.misc.ScryptParams;
import org.bouncycastle.asn1.pkcs.MacData;
import org.bouncycastle.asn1.pkcs.PBES2Parameters;
import org.bouncycastle.asn1.pkcs.PBKDF2Params;
import org.bouncycastle.asn1.pkcs.PBMAC1Params;
import org.bouncycastle.asn1.pkcs.PKCS12PBEParams;
import org.bouncycastle.asn1.pkcs.PKCSObjectIdentifiers;
import org.bouncycastle.asn1.x509.AlgorithmIdentifier;
import org.bouncycastle.crypto.CipherParameters;
import org.bouncycastle.crypto.Digest;
import org.bouncycastle.crypto.PBEParametersGenerator;
import org.bouncycastle.crypto.digests.MD5Digest;
import org.bouncycastle.crypto.digests.SHA1Digest;
import org.bouncycastle.crypto.digests.SHA224Digest;
import org.bouncycastle.crypto.digests.SHA256Digest;
import org.bouncycastle.crypto.digests.SHA384Digest;
import org.bouncycastle.crypto.digests.SHA512Digest;
import org.bouncycastle.crypto.digests.SHA512tDigest;
import org.bouncycastle.crypto.generators.OpenSSLPBEParametersGenerator;
import org.bouncycastle.crypto.generators.PKCS12ParametersGenerator;
import org.bouncycastle.crypto.generators.PKCS5S1ParametersGenerator;
import org.bouncycastle.crypto.generators.PKCS5S2ParametersGenerator;
import org.bouncycastle.crypto.generators.SCrypt;
import org.bouncycastle.crypto.macs.HMac;
import org.bouncycastle.crypto.params.KeyParameter;
import org.bouncycastle.crypto.params.ParametersWithIV;
import org.bouncycastle.operator.OperatorCreationException;
import org.bouncycastle.operator.bc.BcDefaultDigestProvider;
import org.bouncycastle.pkcs.jcajce.JcePKCSPBEInputDecryptorProviderBuilder;
import org.jspecify.annotations.Nullable;

/**
 * The password-based encryption of key files: PBES2 and PBES1 (RFC 8018), that of PKCS#12 (RFC
 * 7292), and OpenSSL's for PEM. The JDK's decryptors refuse a password that is not ASCII, and
 * Bouncy Castle's an empty one, so this joins the latter's key derivations to its ciphers.
 */
final class Pbe {
  // These bound the time and memory that a damaged file can take.
  private static final int MAX_ITERATIONS = 10_000_000;
  private static final int MAX_SCRYPT_BLOCKS = 1 << 21;
  private static final int MAX_KEY_BYTES = 128;

  private static final int IV_BITS = 64;
  private static final String PKCS5 = "1.2.840.113549.1.5.";
  private static final String PKCS12 = "1.2.840.113549.1.12.1.";

  /** The schemes whose identifier names the cipher too. */
  private static final Map<String, KeyCipher> OLD_SCHEMES =
      Map.of(
          PKCS5 + 3, new KeyCipher("DES", "CBC", 8),
          PKCS5 + 6, new KeyCipher("RC2", "CBC", 8),
          PKCS5 + 10, new KeyCipher("DES", "CBC", 8),
          PKCS5 + 11, new KeyCipher("RC2", "CBC", 8),
          PKCS12 + 1, new KeyCipher("RC4", "", 16),
          PKCS12 + 2, new KeyCipher("RC4", "", 5),
          PKCS12 + 3, new KeyCipher("DESede", "CBC", 24),
          PKCS12 + 4, new KeyCipher("DESede", "CBC", 16),
          PKCS12 + 5, new KeyCipher("RC2", "CBC", 16),
          PKCS12 + 6, new KeyCipher("RC2", "CBC", 5));

  /** The digests of HMACs, and the two that Bouncy Castle's own table lacks. */
  private static final Map<String, Supplier<Digest>> DIGESTS =
      Map.of(
          "1.2.840.113549.2.6",
          MD5Digest::new,
          "1.2.840.113549.2.7",
          SHA1Digest::new,
          "1.2.840.113549.2.8",
          SHA224Digest::new,
          "1.2.840.113549.2.9",
          SHA256Digest::new,
          "1.2.840.113549.2.10",
          SHA384Digest::new,
          "1.2.840.113549.2.11",
          SHA512Digest::new,
          "1.2.840.113549.2.12",
          () -> new SHA512tDigest(224),
          "1.2.840.113549.2.13",
          () -> new SHA512tDigest(256),
          "2.16.840.1.101.3.4.2.5",
          () -> new SHA512tDigest(224),
          "2.16.840.1.101.3.4.2.6",
          () -> new SHA512tDigest(256));

  private interface Attempt {
    byte[] decrypt(byte[] password) throws IOException;
  }

  private Pbe() {}

  /** Returns null if the password is wrong. */
  static @Nullable ASN1Sequence decrypt(
      AlgorithmIdentifier scheme, byte[] encrypted, Password password) throws IOException {
    try {
      return decryptKnown(scheme, encrypted, password);
    } catch (KeyCipher.UnknownException unknown) {
      // Bouncy Castle writes schemes that OpenSSL does not, such as AES-GCM, and reads them itself.
      try {
        return ASN1Sequence.getInstance(
            new JcePKCSPBEInputDecryptorProviderBuilder()
                .setProvider(OwnProvider.INSTANCE)
                .build(password.chars())
                .get(scheme)
                .getInputStream(new ByteArrayInputStream(encrypted))
                .readAllBytes());
      } catch (OperatorCreationException e) {
        if (password.chars().length == 0) {
          return null;
        }
        throw unknown;
      } catch (IOException | RuntimeException e) {
        return null;
      }
    }
  }

  private static @Nullable ASN1Sequence decryptKnown(
      AlgorithmIdentifier scheme, byte[] encrypted, Password password) throws IOException {
    if (scheme.getAlgorithm().equals(PKCSObjectIdentifiers.id_PBES2)) {
      return decryptPbes2(PBES2Parameters.getInstance(scheme.getParameters()), encrypted, password);
    }
    String id = scheme.getAlgorithm().getId();
    KeyCipher cipher = OLD_SCHEMES.get(id);
    if (cipher == null) {
      throw new KeyCipher.UnknownException(id);
    }
    boolean pkcs12 = id.startsWith(PKCS12);
    Digest digest =
        id.equals(PKCS5 + 3) || id.equals(PKCS5 + 6) ? new MD5Digest() : new SHA1Digest();
    PBEParametersGenerator generator =
        pkcs12 ? new PKCS12ParametersGenerator(digest) : new PKCS5S1ParametersGenerator(digest);
    PKCS12PBEParams salted = PKCS12PBEParams.getInstance(scheme.getParameters());
    return firstThatFits(
        pkcs12 ? password.asBmpStrings() : password.asBytes(),
        form -> {
          generator.init(form, salted.getIV(), iterations(salted.getIterations()));
          ParametersWithIV derived =
              (ParametersWithIV)
                  generator.generateDerivedParameters(cipher.keyBytes() * Byte.SIZE, IV_BITS);
          return cipher.decrypt(bytes(derived.getParameters()), derived.getIV(), encrypted);
        });
  }

  /** Decrypts a block that has a DEK-Info header. Returns null if the password is wrong. */
  static @Nullable ASN1Sequence decrypt(Pem.Block block, Password password) throws IOException {
    KeyCipher cipher = KeyCipher.named(block.cipher);
    OpenSSLPBEParametersGenerator generator = new OpenSSLPBEParametersGenerator();
    return firstThatFits(
        password.asBytes(),
        form -> {
          generator.init(form, Arrays.copyOf(block.iv, IV_BITS / Byte.SIZE));
          byte[] key = bytes(generator.generateDerivedParameters(cipher.keyBytes() * Byte.SIZE));
          return cipher.decrypt(key, block.iv, block.bytes);
        });
  }

  /** Checks the MAC of a PKCS#12 file: that of RFC 7292, or PBMAC1 (RFC 9579). */
  static boolean verifies(MacData mac, byte[] content, Password password) throws IOException {
    AlgorithmIdentifier algorithm = mac.getMac().getAlgorithmId();
    boolean pbmac1 = algorithm.getAlgorithm().equals(PKCSObjectIdentifiers.id_PBMAC1);
    for (byte[] form : pbmac1 ? password.asBytes() : password.asBmpStrings()) {
      HMac hmac;
      if (pbmac1) {
        PBMAC1Params parameters = PBMAC1Params.getInstance(algorithm.getParameters());
        hmac = new HMac(digest(parameters.getMessageAuthScheme()));
        hmac.init(
            new KeyParameter(derive(parameters.getKeyDerivationFunc(), form, hmac.getMacSize())));
      } else {
        hmac = new HMac(digest(algorithm));
        PBEParametersGenerator generator = new PKCS12ParametersGenerator(digest(algorithm));
        generator.init(form, mac.getSalt(), iterations(mac.getIterationCount()));
        hmac.init(generator.generateDerivedMacParameters(hmac.getMacSize() * Byte.SIZE));
      }
      byte[] actual = new byte[hmac.getMacSize()];
      hmac.update(content, 0, content.length);
      hmac.doFinal(actual, 0);
      if (MessageDigest.isEqual(actual, mac.getMac().getDigest())) {
        return true;
      }
    }
    return false;
  }

  private static @Nullable ASN1Sequence decryptPbes2(
      PBES2Parameters parameters, byte[] encrypted, Password password) throws IOException {
    AlgorithmIdentifier function =
        AlgorithmIdentifier.getInstance(parameters.getKeyDerivationFunc().toASN1Primitive());
    KeyCipher cipher = KeyCipher.of(parameters.getEncryptionScheme().getAlgorithm());
    // RC2 has its version before the IV.
    Object given = parameters.getEncryptionScheme().getParameters();
    Object last = given instanceof ASN1Sequence list ? list.getObjectAt(list.size() - 1) : given;
    byte[] iv = last instanceof ASN1OctetString octets ? octets.getOctets() : new byte[0];
    return firstThatFits(
        password.asBytes(),
        form -> cipher.decrypt(derive(function, form, cipher.keyBytes()), iv, encrypted));
  }

  /** PBKDF2 or scrypt. The key has {@code usualBytes} unless the parameters give its length. */
  private static byte[] derive(AlgorithmIdentifier function, byte[] password, int usualBytes)
      throws IOException {
    ASN1ObjectIdentifier id = function.getAlgorithm();
    if (id.equals(MiscObjectIdentifiers.id_scrypt)) {
      ScryptParams scrypt = ScryptParams.getInstance(function.getParameters());
      BigInteger cost = scrypt.getCostParameter();
      BigInteger size = scrypt.getBlockSize();
      BigInteger lanes = scrypt.getParallelizationParameter();
      atMost(MAX_SCRYPT_BLOCKS, cost.multiply(size).multiply(lanes), "blocks of scrypt");
      return SCrypt.generate(
          password,
          scrypt.getSalt(),
          cost.intValue(),
          size.intValue(),
          lanes.intValue(),
          keyBytes(scrypt.getKeyLength(), usualBytes));
    } else if (!id.equals(PKCSObjectIdentifiers.id_PBKDF2)) {
      throw new KeyCipher.UnknownException(id.getId());
    }
    PBKDF2Params pbkdf2 = PBKDF2Params.getInstance(function.getParameters());
    PBEParametersGenerator generator = new PKCS5S2ParametersGenerator(digest(pbkdf2.getPrf()));
    generator.init(password, pbkdf2.getSalt(), iterations(pbkdf2.getIterationCount()));
    int bits = keyBytes(pbkdf2.getKeyLength(), usualBytes) * Byte.SIZE;
    return bytes(generator.generateDerivedParameters(bits));
  }

  /** Whatever is encrypted here is one ASN.1 sequence, which a wrong key all but never gives. */
  private static @Nullable ASN1Sequence firstThatFits(List<byte[]> passwords, Attempt attempt)
      throws IOException {
    for (byte[] password : passwords) {
      List<ASN1Sequence> plain = Der.sequences(attempt.decrypt(password));
      if (plain.size() == 1) {
        return plain.get(0);
      }
    }
    return null;
  }

  private static Digest digest(AlgorithmIdentifier algorithm) throws IOException {
    String id = algorithm.getAlgorithm().getId();
    Supplier<Digest> known = DIGESTS.get(id);
    try {
      return known == null ? BcDefaultDigestProvider.INSTANCE.get(algorithm) : known.get();
    } catch (OperatorCreationException e) {
      throw new KeyCipher.UnknownException(id);
    }
  }

  private static int iterations(BigInteger count) throws IOException {
    return atMost(MAX_ITERATIONS, count, "iterations");
  }

  private static int keyBytes(@Nullable BigInteger stated, int usual) throws IOException {
    return stated == null ? usual : atMost(MAX_KEY_BYTES, stated, "bytes of key");
  }

  private static int atMost(int limit, BigInteger count, String what) throws IOException {
    if (count.signum() <= 0 || count.compareTo(BigInteger.valueOf(limit)) > 0) {
      throw new IOException("its password must take from 1 to " + limit + " " + what);
    }
    return count.intValue();
  }

  private static byte[] bytes(CipherParameters key) {
    return ((KeyParameter) key).getKey();
  }
}
