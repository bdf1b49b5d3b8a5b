package io.leadline.dtls.internal.record;

import java.io.IOException;
import java.security.GeneralSecurityException;
import java.security.Provider;
import java.security.ProviderException;
import javax.crypto.AEADBadTagException;
import javax.crypto.Cipher;
import javax.crypto.spec.GCMParameterSpec;
import javax.crypto.spec.SecretKeySpec;
import org.bouncycastle.util.Pack;
import org.jspecify.annotations.Nullable;

/**
 * AES-GCM for one direction of a session. A record's nonce is the IV with a 64-bit number XORed
 * into its end (RFC 8446, section 5.3). In DTLS 1.2 that end is zero before.
 *
 * <p>{@link Ciphers} take 1.7 kB, and longer to make than a short session spends in them. So a key
 * borrows those of its thread, and has its own only while it is busy.
 */
public final class GcmKey {
  public static final int SALT = 4;
  static final int IV = 12;
  static final int TAG = 16;
  private static final int BLOCK = 16;

  /** A key is busy after so many records: more than a session needs to open. */
  static final int FIRST_RECORDS = 32;

  /** And later, after so many since the last {@link #rest}: more than heartbeats need. */
  static final int LATER_RECORDS = 8;

  private final SecretKeySpec key;
  private final int salt;
  private final long endOfIv;
  private final @Nullable Provider provider;
  private @Nullable Ciphers own;
  private int recordsUntilBusy = FIRST_RECORDS;

  /** Takes its key and salt from a key block of DTLS 1.2 (RFC 5246, section 6.3). */
  public GcmKey(byte[] keyBlock, boolean ofServer, @Nullable Provider provider) {
    int keyLength = keyBlock.length / 2 - SALT;
    int side = ofServer ? 1 : 0;
    key = new SecretKeySpec(keyBlock, side * keyLength, keyLength, "AES");
    salt = Pack.bigEndianToInt(keyBlock, 2 * keyLength + side * SALT);
    endOfIv = 0;
    this.provider = provider;
  }

  GcmKey(SecretKeySpec key, byte[] iv, @Nullable Provider provider) {
    this.key = key;
    salt = Pack.bigEndianToInt(iv, 0);
    endOfIv = Pack.bigEndianToLong(iv, SALT);
    this.provider = provider;
  }

  /**
   * Tries a provider with both key sizes.
   *
   * @throws IllegalArgumentException if it cannot protect records
   */
  public static void check(Provider provider) {
    for (int bits : new int[] {128, 256}) {
      try {
        Cipher cipher = new Ciphers(provider).gcm;
        cipher.init(
            Cipher.ENCRYPT_MODE,
            new SecretKeySpec(new byte[bits / Byte.SIZE], "AES"),
            new GCMParameterSpec(TAG * Byte.SIZE, new byte[IV]));
        cipher.updateAAD(new byte[1]);
        cipher.doFinal(new byte[1]);
      } catch (GeneralSecurityException | ProviderException e) {
        throw new IllegalArgumentException(
            "cipherProvider must have "
                + Ciphers.GCM
                + " with "
                + bits
                + "-bit keys, but "
                + provider.getName()
                + " does not",
            e);
      }
    }
  }

  /** Seals into {@link Scratch#sealed}, with the {@link Scratch#additionalData}. */
  void seal(long number, byte[] plain, int length, Scratch scratch) throws IOException {
    run(Cipher.ENCRYPT_MODE, number, plain, length, scratch.sealed, scratch);
  }

  /**
   * The reverse, into {@link Scratch#incoming}. Returns whether the record is authentic.
   *
   * @param length that of the plaintext
   */
  @SuppressWarnings("ByteBufferBackingArray") // The buffer is a whole array.
  boolean open(long number, int length, Scratch scratch) throws IOException {
    byte[] plain = scratch.incoming.array();
    return run(Cipher.DECRYPT_MODE, number, scratch.sealed, length + TAG, plain, scratch);
  }

  /** The 16 bits that hide the number of the sealed record (RFC 9147, section 4.2.3). */
  int mask(SecretKeySpec maskKey, Scratch scratch) throws IOException {
    try {
      ciphers(scratch).block(maskKey).update(scratch.sealed, 0, BLOCK, scratch.mask, 0);
    } catch (GeneralSecurityException e) {
      throw new IOException("the cipher failed", e);
    }
    return Pack.bigEndianToShort(scratch.mask, 0);
  }

  /** Gives up its ciphers, unless it has been busy since the last call. */
  void rest() {
    own = recordsUntilBusy > 0 ? null : own;
    recordsUntilBusy = LATER_RECORDS;
  }

  boolean hasOwnCiphers() {
    return own != null;
  }

  private Ciphers ciphers(Scratch scratch) throws GeneralSecurityException {
    if (own == null && (recordsUntilBusy == 0 || provider != null)) {
      own = new Ciphers(provider);
    }
    return own == null ? scratch.ciphers() : own;
  }

  @SuppressWarnings("ByteBufferBackingArray") // The buffer is a whole array.
  private boolean run(
      int mode, long number, byte[] input, int length, byte[] output, Scratch scratch)
      throws IOException {
    Pack.intToBigEndian(salt, scratch.nonce, 0);
    Pack.longToBigEndian(endOfIv ^ number, scratch.nonce, SALT);
    recordsUntilBusy = Math.max(0, recordsUntilBusy - 1);
    try {
      Cipher cipher = ciphers(scratch).gcm;
      cipher.init(mode, key, new GCMParameterSpec(TAG * Byte.SIZE, scratch.nonce));
      cipher.updateAAD(scratch.additionalData.array(), 0, scratch.additionalData.position());
      cipher.doFinal(input, 0, length, output, 0);
      return true;
    } catch (AEADBadTagException e) {
      return false;
    } catch (GeneralSecurityException | ProviderException e) {
      throw new IOException("the cipher failed", e);
    }
  }
}
