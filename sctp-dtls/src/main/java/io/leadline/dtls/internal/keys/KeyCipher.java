package io.leadline.dtls.internal.keys;

import java.io.IOException;
import java.security.GeneralSecurityException;
import java.security.spec.AlgorithmParameterSpec;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.crypto.BadPaddingException;
import javax.crypto.Cipher;
import javax.crypto.spec.IvParameterSpec;
import javax.crypto.spec.RC2ParameterSpec;
import javax.crypto.spec.SecretKeySpec;
import org.bouncycastle.asn1.ASN1ObjectIdentifier;

/** A cipher that a key file may be encrypted with, known by OpenSSL's name for it. */
record KeyCipher(String algorithm, String mode, int keyBytes) {
  private static final Pattern NAME = Pattern.compile("(.+?)(?:-(CBC|ECB|OFB|CFB8?|CTR))?");
  private static final Pattern SIZED = Pattern.compile("(AES|ARIA|CAMELLIA)-(128|192|256)");

  private static final Map<String, KeyCipher> OTHERS =
      Map.ofEntries(
          cbc("DES", "DES", 8),
          cbc("DES-EDE", "DESede", 16),
          cbc("DES-EDE3", "DESede", 24),
          cbc("RC2", "RC2", 16),
          cbc("RC2-64", "RC2", 8),
          cbc("RC2-40", "RC2", 5),
          cbc("BF", "Blowfish", 16),
          cbc("CAST5", "CAST5", 16),
          cbc("IDEA", "IDEA", 16),
          cbc("SEED", "SEED", 16),
          cbc("SM4", "SM4", 16));

  /** The ciphers of PBES2, by their identifiers. */
  private static final Map<String, String> BY_OID = identifiers();

  static KeyCipher named(String name) throws IOException {
    Matcher parts = NAME.matcher(name.toUpperCase(Locale.ROOT));
    if (parts.matches()) {
      String mode = parts.group(2) == null ? "ECB" : parts.group(2);
      Matcher sized = SIZED.matcher(parts.group(1));
      KeyCipher other = OTHERS.get(parts.group(1));
      if (sized.matches()) {
        return new KeyCipher(sized.group(1), mode, Integer.parseInt(sized.group(2)) / Byte.SIZE);
      } else if (other != null) {
        return new KeyCipher(other.algorithm, mode, other.keyBytes);
      }
    }
    throw new UnknownException(name);
  }

  static KeyCipher of(ASN1ObjectIdentifier oid) throws IOException {
    return named(BY_OID.getOrDefault(oid.getId(), oid.getId()));
  }

  /** An algorithm that is in none of the tables. */
  static final class UnknownException extends IOException {
    private static final long serialVersionUID = 1;

    UnknownException(String algorithm) {
      super(
          "it is protected with "
              + algorithm
              + ", which is not supported; encrypt it again with OpenSSL's defaults");
    }
  }

  /** Returns no bytes if the padding shows that the key is wrong. */
  byte[] decrypt(byte[] key, byte[] iv, byte[] encrypted) throws IOException {
    boolean padded = mode.equals("CBC") || mode.equals("ECB");
    String form = mode.isEmpty() ? "" : "/" + mode + (padded ? "/PKCS5Padding" : "/NoPadding");
    AlgorithmParameterSpec parameters =
        algorithm.equals("RC2")
            ? new RC2ParameterSpec(key.length * Byte.SIZE, iv)
            : mode.isEmpty() || mode.equals("ECB") ? null : new IvParameterSpec(iv);
    try {
      Cipher cipher = Cipher.getInstance(algorithm + form, OwnProvider.INSTANCE);
      cipher.init(Cipher.DECRYPT_MODE, new SecretKeySpec(key, algorithm), parameters);
      return cipher.doFinal(encrypted);
    } catch (BadPaddingException e) {
      return new byte[0];
    } catch (GeneralSecurityException e) {
      throw new IOException("the encrypted part is damaged: " + e.getMessage(), e);
    }
  }

  private static Map<String, String> identifiers() {
    Map<String, String> names = new HashMap<>();
    names.put("1.2.840.113549.3.7", "DES-EDE3-CBC");
    names.put("1.2.840.113549.3.2", "RC2-CBC");
    names.put("1.3.6.1.4.1.3029.1.2", "BF-CBC");
    names.put("1.2.840.113533.7.66.10", "CAST5-CBC");
    names.put("1.3.6.1.4.1.188.7.1.1.2", "IDEA-CBC");
    addModes(names, "DES", "1.3.14.3.2.", 6, "ECB CBC OFB CFB");
    addModes(names, "SEED", "1.2.410.200004.1.", 3, "ECB CBC CFB OFB");
    addModes(names, "SM4", "1.2.156.10197.1.104.", 1, "ECB CBC OFB CFB");
    addModes(names, "SM4", "1.2.156.10197.1.104.", 7, "CTR");
    for (int size = 0; size < 3; size++) {
      int bits = 128 + 64 * size;
      String camellia = "CAMELLIA-" + bits;
      addModes(names, "AES-" + bits, "2.16.840.1.101.3.4.1.", 20 * size + 1, "ECB CBC OFB CFB");
      addModes(names, "ARIA-" + bits, "1.2.410.200046.1.1.", 5 * size + 1, "ECB CBC CFB OFB CTR");
      addModes(names, camellia, "1.2.392.200011.61.1.1.1.", size + 2, "CBC");
      addModes(names, camellia, "0.3.4401.5.3.1.9.", 20 * size + 1, "ECB CBC OFB CFB");
      addModes(names, camellia, "0.3.4401.5.3.1.9.", 20 * size + 9, "CTR");
    }
    return Map.copyOf(names);
  }

  /** A cipher's modes are numbered in a row. */
  private static void addModes(
      Map<String, String> names, String cipher, String arc, int first, String modes) {
    int number = first;
    for (String mode : modes.split(" ", -1)) {
      names.put(arc + number++, cipher + "-" + mode);
    }
  }

  private static Map.Entry<String, KeyCipher> cbc(String name, String algorithm, int keyBytes) {
    return Map.entry(name, new KeyCipher(algorithm, "CBC", keyBytes));
  }
}
