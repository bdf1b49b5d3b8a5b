package io.leadline.dtls.internal.record;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.security.Provider;
import java.security.ProviderException;
import javax.crypto.AEADBadTagException;
import javax.crypto.Cipher;
import javax.crypto.spec.GCMParameterSpec;
import javax.crypto.spec.SecretKeySpec;
import org.jspecify.annotations.Nullable;

/**
 * AES-GCM for one direction of a session, by a JCA cipher. A record's nonce is the IV with a 64-bit
 * number XORed into its end (RFC 8446, section 5.3). In DTLS 1.2 that end is zero before.
 */
public final class GcmKey {
  public static final int SALT = 4;
  static final int IV = 12;
  static final int TAG = 16;

  private static final String TRANSFORMATION = "AES/GCM/NoPadding";

  private final SecretKeySpec key;
  private final Cipher cipher;
  private final Nonce nonce;

  /** Takes its key and salt from a key block of DTLS 1.2 (RFC 5246, section 6.3). */
  public GcmKey(byte[] keyBlock, boolean ofServer, @Nullable Provider provider)
      throws GeneralSecurityException {
    int keyLength = keyBlock.length / 2 - SALT;
    int side = ofServer ? 1 : 0;
    byte[] iv = new byte[IV];
    System.arraycopy(keyBlock, 2 * keyLength + side * SALT, iv, 0, SALT);
    key = new SecretKeySpec(keyBlock, side * keyLength, keyLength, "AES");
    cipher = newCipher(provider);
    nonce = new Nonce(iv);
  }

  GcmKey(SecretKeySpec key, byte[] iv, @Nullable Provider provider)
      throws GeneralSecurityException {
    this.key = key;
    cipher = newCipher(provider);
    nonce = new Nonce(iv);
  }

  /**
   * Tries a provider with both key sizes.
   *
   * @throws IllegalArgumentException if it cannot protect records
   */
  public static void check(Provider provider) {
    for (int bits : new int[] {128, 256}) {
      try {
        new GcmKey(new SecretKeySpec(new byte[bits / Byte.SIZE], "AES"), new byte[IV], provider)
            .seal(0, ByteBuffer.allocate(1).put((byte) 0), new byte[1], 1, new byte[1 + TAG]);
      } catch (GeneralSecurityException | IOException | ProviderException e) {
        throw new IllegalArgumentException(
            "cipherProvider must have "
                + TRANSFORMATION
                + " with "
                + bits
                + "-bit keys, but "
                + provider.getName()
                + " does not",
            e);
      }
    }
  }

  private static Cipher newCipher(@Nullable Provider provider) throws GeneralSecurityException {
    return provider == null
        ? Cipher.getInstance(TRANSFORMATION)
        : Cipher.getInstance(TRANSFORMATION, provider);
  }

  /** Writes the ciphertext and the tag. The additional data ends at its buffer's position. */
  void seal(long number, ByteBuffer additionalData, byte[] plain, int length, byte[] sealed)
      throws IOException {
    run(Cipher.ENCRYPT_MODE, number, additionalData, plain, length, sealed);
  }

  /** Returns whether the record is authentic. {@code length} is that of the plaintext. */
  boolean open(long number, ByteBuffer additionalData, byte[] sealed, int length, byte[] plain)
      throws IOException {
    return run(Cipher.DECRYPT_MODE, number, additionalData, sealed, length + TAG, plain);
  }

  @SuppressWarnings("ByteBufferBackingArray") // The buffer is a whole array.
  private boolean run(
      int mode, long number, ByteBuffer additionalData, byte[] input, int length, byte[] output)
      throws IOException {
    nonce.set(number);
    try {
      cipher.init(mode, key, nonce);
      cipher.updateAAD(additionalData.array(), 0, additionalData.position());
      cipher.doFinal(input, 0, length, output, 0);
      return true;
    } catch (AEADBadTagException e) {
      return false;
    } catch (GeneralSecurityException | ProviderException e) {
      throw new IOException("the cipher failed", e);
    }
  }

  /**
   * The parameters of every record in turn, so that none makes garbage. Two arrays alternate, since
   * a cipher keeps the last one to see that no nonce is repeated.
   */
  private static final class Nonce extends GCMParameterSpec {
    private final long endOfIv;
    private ByteBuffer current;
    private ByteBuffer previous;

    Nonce(byte[] iv) {
      super(TAG * Byte.SIZE, iv);
      current = ByteBuffer.wrap(iv.clone());
      previous = ByteBuffer.wrap(iv.clone());
      endOfIv = current.getLong(SALT);
    }

    void set(long number) {
      ByteBuffer next = previous.putLong(SALT, endOfIv ^ number);
      previous = current;
      current = next;
    }

    @Override
    @SuppressWarnings("ByteBufferBackingArray") // It wraps a whole array.
    public byte[] getIV() {
      return current.array();
    }
  }
}
