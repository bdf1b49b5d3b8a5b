package io.leadline.dtls.internal.keys;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.security.PrivateKey;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.List;
import org.bouncycastle.asn1.ASN1Integer;
import org.bouncycastle.asn1.ASN1ObjectIdentifier;
import org.bouncycastle.asn1.ASN1Sequence;
import org.bouncycastle.asn1.ASN1Set;
import org.bouncycastle.asn1.pkcs.ContentInfo;
import org.bouncycastle.asn1.pkcs.SignedData;
import org.jspecify.annotations.Nullable;

/**
 * A file of certificates, a key or both: PEM, DER or a key store. Its errors begin with its name.
 */
public final class KeyMaterial {
  private static final int MAX_BYTES = 1 << 20;
  private static final int PKCS12_VERSION = 3;
  private static final int JKS_MAGIC = 0xFEEDFEED;
  private static final int JCEKS_MAGIC = 0xCECECECE;
  private static final int PVK_MAGIC = 0x1EF1B5B0;
  private static final int MSBLOB_MAGIC = 0x07020000;
  private static final int MAX_NAMED_LABELS = 3;

  private final String name;
  private final byte[] bytes;
  private final Password password;

  /** Empty unless the file is binary ASN.1. */
  private final List<ASN1Sequence> der;

  private @Nullable KeyStoreFile store;

  public KeyMaterial(String name, byte[] bytes, char @Nullable [] password) {
    this.name = name;
    this.bytes = bytes;
    this.password = new Password(password);
    der = Der.sequences(bytes);
  }

  public static KeyMaterial read(Path file, char @Nullable [] password) throws IOException {
    byte[] bytes;
    try (InputStream in = Files.newInputStream(file)) {
      bytes = in.readNBytes(MAX_BYTES + 1);
    } catch (NoSuchFileException e) {
      throw new NoSuchFileException(file.toString(), null, "no such file");
    } catch (AccessDeniedException e) {
      throw new AccessDeniedException(file.toString(), null, "permission denied");
    } catch (IOException e) {
      throw new IOException(file + ": " + e.getMessage(), e);
    }
    if (bytes.length > MAX_BYTES) {
      throw new IOException(file + ": larger than 1 MiB, so not a key or a certificate");
    }
    return new KeyMaterial(file.toString(), bytes, password);
  }

  public String name() {
    return name;
  }

  public List<X509Certificate> certificates() throws IOException {
    try {
      KeyStoreFile opened = store();
      List<X509Certificate> found = opened == null ? loose() : chainOf(opened);
      if (found.isEmpty()) {
        throw missing("certificate");
      }
      return found;
    } catch (IOException | RuntimeException e) {
      throw named(e);
    }
  }

  public PrivateKey privateKey() throws IOException {
    try {
      KeyStoreFile opened = store();
      if (opened != null) {
        return onlyKey(opened.keys);
      } else if (!der.isEmpty()) {
        return PrivateKeys.fromDer(
            onlyKey(der.stream().filter(PrivateKeys::isKey).toList()), password);
      }
      List<Pem.Block> keys =
          Pem.read(bytes).stream().filter(block -> block.label.endsWith("PRIVATE KEY")).toList();
      return PrivateKeys.fromPem(onlyKey(keys), password);
    } catch (IOException | RuntimeException e) {
      throw named(e);
    }
  }

  /** Null if the file is no key store. */
  private @Nullable KeyStoreFile store() throws IOException {
    if (store != null) {
      return store;
    } else if (magic() == JKS_MAGIC || magic() == JCEKS_MAGIC) {
      store = KeyStoreFile.readJava(magic() == JKS_MAGIC ? "JKS" : "JCEKS", bytes, password);
    } else if (der.size() == 1
        && der.get(0).size() > 1
        && der.get(0).getObjectAt(0) instanceof ASN1Integer version
        && version.hasValue(PKCS12_VERSION)) {
      store = KeyStoreFile.readPkcs12(der.get(0), password);
    }
    return store;
  }

  /** A store also holds the certificates that its owner trusts, which peers must not be sent. */
  private static List<X509Certificate> chainOf(KeyStoreFile store) {
    List<X509Certificate> chain =
        store.keys.size() == 1
            ? Chains.takeChain(store.keys.get(0), new ArrayList<>(store.certificates))
            : List.of();
    return chain.isEmpty() ? store.certificates : chain;
  }

  /** The certificates of a PEM or DER file. */
  private List<X509Certificate> loose() throws IOException {
    List<X509Certificate> found = new ArrayList<>();
    for (ASN1Sequence value : der) {
      if (value.size() == 2 && value.getObjectAt(0) instanceof ASN1ObjectIdentifier) {
        found.addAll(ofPkcs7(value));
      } else if (value.size() == 3 && !PrivateKeys.isKey(value)) {
        found.add(Certificates.decode(value.getEncoded()));
      }
    }
    for (Pem.Block block : Pem.read(bytes)) {
      if (block.label.endsWith("CERTIFICATE")) {
        found.add(Certificates.decode(block.bytes));
      } else if (block.label.equals("PKCS7")) {
        found.addAll(ofPkcs7(ASN1Sequence.getInstance(block.bytes)));
      }
    }
    return found;
  }

  private static List<X509Certificate> ofPkcs7(ASN1Sequence message) throws IOException {
    ASN1Set all =
        SignedData.getInstance(ContentInfo.getInstance(message).getContent()).getCertificates();
    List<X509Certificate> found = new ArrayList<>();
    for (int i = 0; all != null && i < all.size(); i++) {
      found.add(Certificates.decode(all.getObjectAt(i).toASN1Primitive().getEncoded()));
    }
    return found;
  }

  private <T> T onlyKey(List<T> keys) throws IOException {
    if (keys.isEmpty()) {
      throw missing("private key");
    } else if (keys.size() > 1) {
      throw new IOException("found " + keys.size() + " private keys, and needs one");
    }
    return keys.get(0);
  }

  /** Says what the file is instead, as far as that can be told. */
  private IOException missing(String what) throws IOException {
    List<String> labels =
        Pem.read(bytes).stream()
            .map(block -> block.label)
            .distinct()
            .limit(MAX_NAMED_LABELS)
            .toList();
    String instead;
    if (bytes.length == 0) {
      instead = ": the file is empty";
    } else if (store != null) {
      instead = " in the key store";
    } else if (!labels.isEmpty()) {
      instead = ", only " + String.join(" and ", labels);
    } else if (magic() == PVK_MAGIC || magic() == MSBLOB_MAGIC) {
      instead = " that can be read: this is Microsoft's PVK or MSBLOB, which openssl rsa converts";
    } else if (der.isEmpty() && (magic() >>> 16 & 0xFFFC) == 0x3080) {
      instead = ": the file begins as DER or PKCS#12 does, but is damaged or cut short";
    } else {
      instead = " in PEM, DER, PKCS#12, JKS or JCEKS form";
    }
    return new IOException("found no " + what + instead);
  }

  private int magic() {
    return bytes.length < Integer.BYTES ? 0 : ByteBuffer.wrap(bytes).getInt();
  }

  /** Bouncy Castle reports a wrong structure with unchecked exceptions. */
  private IOException named(Exception e) {
    String what = e instanceof IOException ? "" : "the file is damaged, or cannot be used: ";
    String message = String.valueOf(e.getMessage()).replaceAll("\\p{Cc}", " ");
    return new IOException(name + ": " + what + message, e);
  }
}
