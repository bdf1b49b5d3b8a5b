package io.leadline.dtls.internal.record;

import java.security.GeneralSecurityException;
import java.security.Provider;
import javax.crypto.Cipher;
import javax.crypto.spec.SecretKeySpec;
import org.jspecify.annotations.Nullable;

/** The JCA ciphers that protect a record. They take any key, but a change of key costs time. */
final class Ciphers {
  static final String GCM = "AES/GCM/NoPadding";

  final Cipher gcm;
  private @Nullable Cipher block;
  private @Nullable SecretKeySpec blockKey;

  /** The provider is that of AES-GCM, or null for the JVM's choice. */
  Ciphers(@Nullable Provider provider) throws GeneralSecurityException {
    gcm = provider == null ? Cipher.getInstance(GCM) : Cipher.getInstance(GCM, provider);
  }

  /** Encrypts single blocks, which the JVM's own provider does fastest. */
  @SuppressWarnings({"InsecureCryptoUsage", "ReferenceEquality"}) // RFC 9147, section 4.2.3.
  Cipher block(SecretKeySpec key) throws GeneralSecurityException {
    if (block == null) {
      block = Cipher.getInstance("AES/ECB/NoPadding");
    }
    if (key != blockKey) {
      block.init(Cipher.ENCRYPT_MODE, key);
      blockKey = key;
    }
    return block;
  }
}
