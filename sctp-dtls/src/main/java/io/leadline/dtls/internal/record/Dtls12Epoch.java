package io.leadline.dtls.internal.record;

import java.io.IOException;
import java.nio.ByteBuffer;

/** Epoch 1 of DTLS 1.2, its only protected one, since there is no renegotiation (RFC 5288). */
public final class Dtls12Epoch extends Epoch {
  private static final int EXPLICIT_NONCE = 8;
  private static final int CIPHERTEXT = RecordHeader.SIZE + EXPLICIT_NONCE;

  private final GcmKey key;
  private final ReplayWindow window = new ReplayWindow();
  private final KeyUsage usage = KeyUsage.ofDtls12();

  public Dtls12Epoch(GcmKey key) {
    super(1, CIPHERTEXT + GcmKey.TAG);
    this.key = key;
  }

  @Override
  void rest() {
    key.rest();
  }

  @Override
  void seal(int type, byte[] plain, int length, ByteBuffer out, Scratch scratch)
      throws IOException {
    usage.countRecord(length);
    sequence++;
    long nonce = recordNumber();
    writeAdditionalData(type, nonce, length, scratch);
    key.seal(nonce, plain, length, scratch);
    RecordHeader.put(out, type, nonce, length + overhead - RecordHeader.SIZE)
        .putLong(nonce)
        .put(scratch.sealed, 0, length + GcmKey.TAG);
  }

  @Override
  public int open(ByteBuffer datagram, int at, int size, Scratch scratch) throws IOException {
    int length = size - overhead;
    if (length < 0
        || length > RecordHeader.MAX_PLAINTEXT
        || datagram.getShort(at + RecordHeader.VERSION) != RecordHeader.DTLS_1_2
        || RecordHeader.epoch(datagram, at) != number
        || !window.isFresh(RecordHeader.sequence(datagram, at))) {
      return INVALID;
    }
    datagram.get(at + CIPHERTEXT, scratch.sealed, 0, length + GcmKey.TAG);
    int type = datagram.get(at) & 0xFF;
    long stated = datagram.getLong(at + RecordHeader.EPOCH_AND_SEQUENCE);
    long nonce = datagram.getLong(at + RecordHeader.SIZE);
    scratch.incoming.clear().limit(length);
    writeAdditionalData(type, stated, length, scratch);
    if (!key.open(nonce, length, scratch)) {
      usage.countFailure();
      return INVALID;
    }
    sequence = stated & RecordHeader.MAX_SEQUENCE;
    window.mark(sequence);
    return type;
  }

  private static void writeAdditionalData(int type, long number, int length, Scratch scratch) {
    scratch
        .additionalData
        .clear()
        .putLong(number)
        .put((byte) type)
        .putShort(RecordHeader.DTLS_1_2)
        .putShort((short) length);
  }
}
