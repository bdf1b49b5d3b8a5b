package io.leadline.dtls.internal.record;

import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import javax.crypto.AEADBadTagException;
import javax.crypto.Cipher;
import javax.crypto.spec.GCMParameterSpec;
import javax.crypto.spec.SecretKeySpec;

/** AES-GCM for one direction of a DTLS 1.2 session (RFC 5288, section 3), by the JDK's cipher. */
public final class GcmKey {
  public static final int SALT = 4;
  static final int EXPLICIT_NONCE = 8;
  static final int TAG = 16;

  private final SecretKeySpec key;
  private final Cipher cipher;
  private final ByteBuffer nonce = ByteBuffer.allocate(SALT + EXPLICIT_NONCE);
  private final ByteBuffer additionalData = ByteBuffer.allocate(RecordHeader.SIZE);

  /** Takes its key and salt from a key block (RFC 5246, section 6.3). */
  public GcmKey(byte[] keyBlock, boolean ofServer) throws GeneralSecurityException {
    int keyLength = keyBlock.length / 2 - SALT;
    int side = ofServer ? 1 : 0;
    key = new SecretKeySpec(keyBlock, side * keyLength, keyLength, "AES");
    nonce.put(0, keyBlock, 2 * keyLength + side * SALT, SALT);
    cipher = Cipher.getInstance("AES/GCM/NoPadding");
  }

  /** Writes the ciphertext and the tag. The record's number is its explicit nonce. */
  void seal(int type, long number, byte[] plain, int length, byte[] sealed)
      throws GeneralSecurityException {
    prepare(Cipher.ENCRYPT_MODE, type, number, number, length);
    cipher.doFinal(plain, 0, length, sealed, 0);
  }

  /** Returns whether the record is authentic. {@code length} is that of the plaintext. */
  boolean open(int type, long number, long explicitNonce, byte[] sealed, int length, byte[] plain)
      throws GeneralSecurityException {
    prepare(Cipher.DECRYPT_MODE, type, number, explicitNonce, length);
    try {
      cipher.doFinal(sealed, 0, length + TAG, plain, 0);
      return true;
    } catch (AEADBadTagException e) {
      return false;
    }
  }

  private void prepare(int mode, int type, long number, long explicitNonce, int length)
      throws GeneralSecurityException {
    nonce.putLong(SALT, explicitNonce);
    cipher.init(mode, key, new GCMParameterSpec(TAG * Byte.SIZE, nonce.array()));
    additionalData
        .clear()
        .putLong(number)
        .put((byte) type)
        .putShort(RecordHeader.DTLS_1_2)
        .putShort((short) length);
    cipher.updateAAD(additionalData.array());
  }
}
