package io.leadline.dtls.internal.keys;

import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.security.PrivateKey;
import java.security.cert.CertificateEncodingException;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.Base64;
import java.util.HexFormat;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * PEM (RFC 7468) as it is found in practice: in UTF-8 or UTF-16, with any line ends, indented,
 * among other text, or on one line as an environment variable holds it.
 */
public final class Pem {
  private static final Pattern BEGIN = Pattern.compile("-----BEGIN ([A-Z0-9 ]{1,64})-----");
  private static final Pattern DEK_INFO =
      Pattern.compile("DEK-Info:\\s*+([\\w-]++),(\\p{XDigit}++)");
  private static final Pattern PROC_TYPE = Pattern.compile("Proc-Type:\\s*+4,ENCRYPTED");

  private Pem() {}

  /** One block. {@code cipher} is empty unless it is encrypted in OpenSSL's old way (RFC 1421). */
  static final class Block {
    final String label;
    final String cipher;
    final byte[] iv;
    final byte[] bytes;

    private Block(String label, String body) {
      Matcher dek = DEK_INFO.matcher(body);
      boolean encrypted = dek.find();
      this.label = label;
      cipher = encrypted ? dek.group(1) : "";
      iv = HexFormat.of().parseHex(encrypted ? dek.group(2) : "");
      String base64 = PROC_TYPE.matcher(dek.replaceFirst("")).replaceFirst("");
      bytes = Base64.getDecoder().decode(base64.replaceAll("[\\s\\h]", ""));
    }
  }

  /** Returns the blocks; none if this is not PEM. */
  static List<Block> read(byte[] file) throws IOException {
    String text = new String(file, charsetOf(file)).replace("\\r", "").replace("\\n", "\n");
    List<Block> blocks = new ArrayList<>();
    Matcher begin = BEGIN.matcher(text);
    for (int from = 0; begin.find(from); ) {
      String label = begin.group(1);
      from = text.indexOf("-----END " + label + "-----", begin.end());
      if (from < 0) {
        throw new IOException("the " + label + " block has no END line");
      }
      try {
        blocks.add(new Block(label, text.substring(begin.end(), from)));
      } catch (IllegalArgumentException e) {
        throw new IOException("the " + label + " block is not valid Base64", e);
      }
    }
    return blocks;
  }

  public static String write(PrivateKey key, List<X509Certificate> certificates) {
    StringBuilder pem = new StringBuilder();
    try {
      for (X509Certificate certificate : certificates) {
        pem.append(block("CERTIFICATE", certificate.getEncoded()));
      }
    } catch (CertificateEncodingException e) {
      throw new IllegalStateException("A certificate cannot be encoded", e);
    }
    if (!"PKCS#8".equals(key.getFormat())) {
      throw new IllegalStateException("The key's provider does not let it be exported");
    }
    return pem.append(block("PRIVATE KEY", key.getEncoded())).toString();
  }

  private static String block(String label, byte[] bytes) {
    String base64 = Base64.getMimeEncoder(64, new byte[] {'\n'}).encodeToString(bytes);
    return "-----BEGIN " + label + "-----\n" + base64 + "\n-----END " + label + "-----\n";
  }

  /** The text is ASCII, so past any byte-order mark UTF-16 shows in its zero bytes. */
  private static Charset charsetOf(byte[] file) {
    if (file.length < 4 || (file[2] == 0) == (file[3] == 0)) {
      return StandardCharsets.UTF_8;
    }
    return file[2] == 0 ? StandardCharsets.UTF_16BE : StandardCharsets.UTF_16LE;
  }
}
