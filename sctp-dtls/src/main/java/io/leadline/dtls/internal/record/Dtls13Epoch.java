package io.leadline.dtls.internal.record;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.security.Provider;
import javax.crypto.spec.SecretKeySpec;
import org.bouncycastle.tls.TlsUtils;
import org.bouncycastle.tls.crypto.TlsCryptoUtils;
import org.bouncycastle.tls.crypto.TlsSecret;
import org.jspecify.annotations.Nullable;

/** The keys and record numbers of one direction of one DTLS 1.3 epoch (RFC 9147, section 4). */
public final class Dtls13Epoch extends Epoch {
  private static final int HEADER = 5;
  private static final int HAS_CONNECTION_ID = 0x10;

  private final TlsSecret secret;
  private final int hash;
  private final int keyLength;
  private final @Nullable Provider provider;
  private final GcmKey key;
  private final SecretKeySpec maskKey;
  private final KeyUsage usage = KeyUsage.ofDtls13();
  private final ReplayWindow window = new ReplayWindow();

  /**
   * Any thread. Derives the keys from a traffic secret, which it keeps.
   *
   * @param hash the cipher suite's, as Bouncy Castle numbers them
   * @param provider of AES-GCM, or null for the JVM's choice
   */
  public Dtls13Epoch(
      long number, TlsSecret secret, int hash, int keyLength, @Nullable Provider provider)
      throws IOException {
    super(number, HEADER + 1 + GcmKey.TAG); // The byte is the content type.
    this.provider = provider;
    this.secret = secret;
    this.hash = hash;
    this.keyLength = keyLength;
    key = new GcmKey(aesKey("key"), expand("iv", GcmKey.IV).extract(), provider);
    maskKey = aesKey("sn");
  }

  @Override
  void rest() {
    key.rest();
  }

  /** The epoch after a key update (RFC 8446, section 7.2). It can be asked for only once. */
  Dtls13Epoch next() throws IOException {
    TlsSecret updated = expand("traffic upd", TlsCryptoUtils.getHashOutputSize(hash));
    secret.destroy();
    return new Dtls13Epoch(number + 1, updated, hash, keyLength, provider);
  }

  /** Whether a record's first byte is of this epoch, of which it has only the two low bits. */
  boolean owns(int first) {
    return RecordHeader.isUnified(first) && ((first ^ number) & RecordHeader.EPOCH_BITS) == 0;
  }

  @Override
  void seal(int type, byte[] plain, int length, ByteBuffer out, Scratch scratch)
      throws IOException {
    usage.countRecord(length + 1);
    sequence++;
    plain[length] = (byte) type;
    byte first = RecordHeader.firstByte(number);
    short sealedLength = (short) (length + overhead - HEADER);
    ByteBuffer header = scratch.additionalData.clear();
    header.put(first).putShort((short) sequence).putShort(sealedLength);
    key.seal(sequence, plain, length + 1, scratch);
    out.put(first)
        .putShort((short) (sequence ^ key.mask(maskKey, scratch)))
        .putShort(sealedLength)
        .put(scratch.sealed, 0, sealedLength);
  }

  @Override
  @SuppressWarnings("ByteBufferBackingArray") // The scratch buffers are whole arrays.
  public int open(ByteBuffer datagram, int at, int size, Scratch scratch) throws IOException {
    byte first = datagram.get(at);
    int headerSize = RecordHeader.unifiedHeaderSize(first);
    int length = size - headerSize - GcmKey.TAG;
    if (!owns(first)
        || (first & HAS_CONNECTION_ID) != 0
        || length < 1
        || length > RecordHeader.MAX_PLAINTEXT + 1) {
      return INVALID;
    }
    ByteBuffer header = scratch.additionalData.clear().position(headerSize);
    datagram.get(at, header.array(), 0, headerSize);
    datagram.get(at + headerSize, scratch.sealed, 0, length + GcmKey.TAG);
    long candidate = unmaskSequence(header, key.mask(maskKey, scratch));
    byte[] plain = scratch.incoming.array();
    if (!key.open(candidate, length, scratch)) {
      usage.countFailure();
      return INVALID;
    }
    // Section 4.5.1: only now, so that the time taken does not reveal the record's number.
    if (!window.isFresh(candidate)) {
      return INVALID;
    }
    window.mark(candidate);
    sequence = candidate;
    // The type is the last byte that is not padding.
    int end = length - 1;
    while (end > 0 && plain[end] == 0) {
      end--;
    }
    scratch.incoming.clear().limit(end);
    return plain[end] & 0xFF;
  }

  /**
   * Decrypts the low bits of the sequence number in a header, and returns the number with those
   * bits that is closest to the one expected (section 4.2.2).
   */
  private long unmaskSequence(ByteBuffer header, int bits) {
    long expected = window.highest() + 1;
    long distance;
    if ((header.get(0) & RecordHeader.LONG_SEQUENCE) != 0) {
      header.putShort(1, (short) (header.getShort(1) ^ bits));
      distance = (short) (header.getShort(1) - expected);
    } else {
      header.put(1, (byte) (header.get(1) ^ (bits >> Byte.SIZE)));
      distance = (byte) (header.get(1) - expected);
    }
    return expected + distance;
  }

  private SecretKeySpec aesKey(String label) throws IOException {
    return new SecretKeySpec(expand(label, keyLength).extract(), "AES");
  }

  private TlsSecret expand(String label, int length) throws IOException {
    return TlsCryptoUtils.hkdfExpandLabel(secret, hash, label, TlsUtils.EMPTY_BYTES, length, true);
  }
}
