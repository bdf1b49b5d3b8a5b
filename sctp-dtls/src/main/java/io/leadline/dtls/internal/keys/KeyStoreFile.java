package io.leadline.dtls.internal.keys;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.UnrecoverableKeyException;
import java.security.cert.Certificate;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;
import org.bouncycastle.asn1.ASN1Encodable;
import org.bouncycastle.asn1.ASN1OctetString;
import org.bouncycastle.asn1.ASN1Sequence;
import org.bouncycastle.asn1.pkcs.Attribute;
import org.bouncycastle.asn1.pkcs.AuthenticatedSafe;
import org.bouncycastle.asn1.pkcs.CertBag;
import org.bouncycastle.asn1.pkcs.ContentInfo;
import org.bouncycastle.asn1.pkcs.EncryptedData;
import org.bouncycastle.asn1.pkcs.EncryptedPrivateKeyInfo;
import org.bouncycastle.asn1.pkcs.PKCSObjectIdentifiers;
import org.bouncycastle.asn1.pkcs.Pfx;
import org.bouncycastle.asn1.pkcs.SafeBag;
import org.bouncycastle.asn1.x509.AlgorithmIdentifier;

/** The keys and certificates of a PKCS#12, JKS or JCEKS file. */
final class KeyStoreFile {
  final List<PrivateKey> keys = new ArrayList<>();

  /** Those that are stored with a key come first. */
  final List<X509Certificate> certificates = new ArrayList<>();

  private final String type;
  private final Password password;

  private KeyStoreFile(String type, Password password) {
    this.type = type;
    this.password = password;
  }

  /** RFC 7292. The JDK's reader passes over unencrypted keys, and takes only ASCII passwords. */
  static KeyStoreFile readPkcs12(ASN1Sequence file, Password password) throws IOException {
    KeyStoreFile store = new KeyStoreFile("PKCS#12", password);
    Pfx pfx = Pfx.getInstance(file);
    byte[] content = octets(pfx.getAuthSafe().getContent());
    if (pfx.getMacData() != null && !Pbe.verifies(pfx.getMacData(), content, password)) {
      throw store.wrongPassword();
    }
    for (ContentInfo safe : AuthenticatedSafe.getInstance(content).getContentInfo()) {
      if (safe.getContentType().equals(PKCSObjectIdentifiers.encryptedData)) {
        EncryptedData data = EncryptedData.getInstance(safe.getContent());
        store.addBags(store.decrypt(data.getEncryptionAlgorithm(), octets(data.getContent())));
      } else {
        store.addBags(ASN1Sequence.getInstance(octets(safe.getContent())));
      }
    }
    return store;
  }

  /** A key may have another password than its store, and then only the key's is needed. */
  static KeyStoreFile readJava(String type, byte[] file, Password password) throws IOException {
    KeyStoreFile store = new KeyStoreFile(type, password);
    boolean opensStore = false;
    try {
      KeyStore entries = KeyStore.getInstance(type);
      try {
        entries.load(new ByteArrayInputStream(file), password.chars());
        opensStore = true;
      } catch (IOException e) {
        entries.load(new ByteArrayInputStream(file), null);
      }
      store.addEntries(entries);
    } catch (UnrecoverableKeyException e) {
      if (opensStore && String.valueOf(e.getMessage()).contains("ASCII")) {
        throw new IOException(
            "this Java opens a JCEKS key only with an ASCII password; use a newer one, or PKCS#12",
            e);
      }
      throw opensStore
          ? new IOException("the key has a password of its own; give that one, not the store's", e)
          : store.wrongPassword();
    } catch (IOException | GeneralSecurityException e) {
      throw new IOException("the " + type + " file is damaged: " + e, e);
    }
    return store;
  }

  private void addEntries(KeyStore entries) throws GeneralSecurityException {
    for (String alias : Collections.list(entries.aliases())) {
      Certificate[] chain = entries.getCertificateChain(alias);
      if (chain != null && entries.getKey(alias, password.chars()) instanceof PrivateKey key) {
        keys.add(key);
        certificates.addAll(0, Stream.of(chain).map(X509Certificate.class::cast).toList());
      } else if (entries.getCertificate(alias) instanceof X509Certificate trusted) {
        certificates.add(trusted);
      }
    }
  }

  private void addBags(ASN1Sequence bags) throws IOException {
    for (ASN1Encodable element : bags) {
      SafeBag bag = SafeBag.getInstance(element);
      if (bag.getBagId().equals(PKCSObjectIdentifiers.keyBag)) {
        keys.add(PrivateKeys.decode(ASN1Sequence.getInstance(bag.getBagValue())));
      } else if (bag.getBagId().equals(PKCSObjectIdentifiers.pkcs8ShroudedKeyBag)) {
        EncryptedPrivateKeyInfo key = EncryptedPrivateKeyInfo.getInstance(bag.getBagValue());
        keys.add(PrivateKeys.decode(decrypt(key.getEncryptionAlgorithm(), key.getEncryptedData())));
      } else if (bag.getBagId().equals(PKCSObjectIdentifiers.certBag)) {
        byte[] der = octets(CertBag.getInstance(bag.getBagValue()).getCertValue());
        certificates.add(isOfAKey(bag) ? 0 : certificates.size(), Certificates.decode(der));
      }
    }
  }

  private static boolean isOfAKey(SafeBag bag) {
    return bag.getBagAttributes() != null
        && Stream.of(bag.getBagAttributes().toArray())
            .map(attribute -> Attribute.getInstance(attribute).getAttrType())
            .anyMatch(PKCSObjectIdentifiers.pkcs_9_at_localKeyId::equals);
  }

  private ASN1Sequence decrypt(AlgorithmIdentifier scheme, byte[] encrypted) throws IOException {
    ASN1Sequence plain = Pbe.decrypt(scheme, encrypted, password);
    if (plain == null) {
      throw wrongPassword();
    }
    return plain;
  }

  private IOException wrongPassword() {
    return new IOException(
        "the " + type + (password.isGiven() ? " password is wrong" : " file needs a password"));
  }

  private static byte[] octets(ASN1Encodable value) {
    return ASN1OctetString.getInstance(value).getOctets();
  }
}
