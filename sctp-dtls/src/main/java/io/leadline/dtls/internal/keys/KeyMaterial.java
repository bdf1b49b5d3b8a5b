package io.leadline.dtls.internal.keys;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.UnrecoverableKeyException;
import java.security.cert.Certificate;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.bouncycastle.asn1.ASN1Integer;
import org.bouncycastle.asn1.ASN1Sequence;
import org.jspecify.annotations.Nullable;

/** A file of certificates, a key or both: PEM, DER or PKCS#12. Its errors begin with its name. */
public final class KeyMaterial {
  private static final int MAX_BYTES = 1 << 20;
  private static final int PKCS12_VERSION = 3;

  private final String name;
  private final byte[] bytes;

  public KeyMaterial(String name, byte[] bytes) {
    this.name = name;
    this.bytes = bytes;
  }

  public static KeyMaterial read(Path file) throws IOException {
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
    return new KeyMaterial(file.toString(), bytes);
  }

  public String name() {
    return name;
  }

  public List<X509Certificate> certificates(char @Nullable [] password) throws IOException {
    List<X509Certificate> found = new ArrayList<>();
    try {
      if (isPkcs12()) {
        for (Certificate certificate : pkcs12(password).getCertificateChain()) {
          found.add((X509Certificate) certificate);
        }
      } else if (der() != null) {
        found.add(certificate(bytes));
      } else {
        for (Pem.Block block : Pem.read(bytes)) {
          if (block.label.endsWith("CERTIFICATE")) {
            found.add(certificate(block.bytes));
          }
        }
      }
      if (found.isEmpty()) {
        throw new IOException("found no certificate in PEM, DER or PKCS#12 form");
      }
      return found;
    } catch (IOException e) {
      throw named(e);
    }
  }

  public PrivateKey privateKey(char @Nullable [] password) throws IOException {
    try {
      if (isPkcs12()) {
        return pkcs12(password).getPrivateKey();
      } else if (der() != null) {
        return PrivateKeys.fromDer(bytes, password);
      }
      List<Pem.Block> keys =
          Pem.read(bytes).stream().filter(block -> block.label.endsWith("PRIVATE KEY")).toList();
      if (keys.size() != 1) {
        throw new IOException(
            keys.isEmpty()
                ? "found no private key in PEM, DER or PKCS#12 form"
                : "found " + keys.size() + " private keys, and needs one");
      }
      return PrivateKeys.fromPem(keys.get(0), password);
    } catch (IOException e) {
      throw named(e);
    }
  }

  private @Nullable ASN1Sequence der() {
    try {
      return bytes.length > 0 && bytes[0] == 0x30 ? ASN1Sequence.getInstance(bytes) : null;
    } catch (RuntimeException e) {
      return null; // Text that begins with a zero.
    }
  }

  private boolean isPkcs12() {
    ASN1Sequence der = der();
    return der != null
        && der.size() > 1
        && der.getObjectAt(0) instanceof ASN1Integer version
        && version.hasValue(PKCS12_VERSION);
  }

  private KeyStore.PrivateKeyEntry pkcs12(char @Nullable [] password) throws IOException {
    char[] given = password == null ? new char[0] : password;
    List<KeyStore.PrivateKeyEntry> entries = new ArrayList<>();
    try {
      KeyStore store = KeyStore.getInstance("PKCS12");
      store.load(new ByteArrayInputStream(bytes), given);
      for (String alias : Collections.list(store.aliases())) {
        if (store.entryInstanceOf(alias, KeyStore.PrivateKeyEntry.class)) {
          entries.add(
              (KeyStore.PrivateKeyEntry)
                  store.getEntry(alias, new KeyStore.PasswordProtection(given)));
        }
      }
    } catch (IOException | GeneralSecurityException | RuntimeException e) {
      if (e instanceof UnrecoverableKeyException
          || e.getCause() instanceof UnrecoverableKeyException) {
        throw new IOException(
            password == null
                ? "the PKCS#12 file needs a password"
                : "the PKCS#12 password is wrong",
            e);
      }
      throw new IOException("the PKCS#12 file cannot be read: " + e.getMessage(), e);
    }
    if (entries.size() != 1) {
      throw new IOException("found " + entries.size() + " private keys, and needs one");
    }
    return entries.get(0);
  }

  private static X509Certificate certificate(byte[] der) throws IOException {
    try {
      return (X509Certificate)
          CertificateFactory.getInstance("X.509")
              .generateCertificate(new ByteArrayInputStream(der));
    } catch (CertificateException e) {
      throw new IOException("a certificate is damaged, or is not X.509", e);
    }
  }

  private IOException named(IOException e) {
    return new IOException(name + ": " + e.getMessage(), e);
  }
}
