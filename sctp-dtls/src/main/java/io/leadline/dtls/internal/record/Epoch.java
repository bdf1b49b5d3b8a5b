package io.leadline.dtls.internal.record;

import java.io.IOException;
import java.nio.ByteBuffer;

/**
 * One direction of one epoch: its key, if it has one, and its record numbers. Every record that
 * this side sends is numbered and sealed by an epoch, so no nonce can be used twice.
 */
public abstract class Epoch {
  /** The two directions of an epoch. */
  public record Keys(Epoch write, Epoch read) {}

  /** The epochs of DTLS 1.3 (RFC 9147, section 6.1). */
  public static final int HANDSHAKE = 2;

  public static final int FIRST_DATA = 3;

  /** What {@link #open} returns for a record that is not authentic, or not new. */
  public static final int INVALID = -1;

  public final long number;

  /** The bytes that a record adds to its content. */
  public final int overhead;

  /** The sequence number of the record that was last sealed or opened. */
  long sequence = -1;

  Epoch(long number, int overhead) {
    this.number = number;
    this.overhead = overhead;
  }

  /** Epoch 0, for writing. */
  public static Epoch inTheClear(long firstSequence) {
    Epoch epoch =
        new Epoch(0, RecordHeader.SIZE) {
          @Override
          void seal(int type, byte[] plain, int length, ByteBuffer out, Scratch scratch) {
            sequence = (sequence + 1) & RecordHeader.MAX_SEQUENCE;
            RecordHeader.put(out, type, sequence, length).put(plain, 0, length);
          }

          @Override
          public int open(ByteBuffer datagram, int at, int size, Scratch scratch) {
            return INVALID;
          }
        };
    epoch.sequence = firstSequence - 1;
    return epoch;
  }

  /** The epoch and sequence number of the record that was last sealed or opened. */
  public final long recordNumber() {
    return number << 48 | sequence;
  }

  /** See {@link GcmKey#rest}. */
  void rest() {}

  /** Writes a record to {@code out}. It may overwrite the byte of {@code plain} after the last. */
  abstract void seal(int type, byte[] plain, int length, ByteBuffer out, Scratch scratch)
      throws IOException;

  /** Returns the record's content type, and leaves its content in {@link Scratch#incoming}. */
  public abstract int open(ByteBuffer datagram, int at, int size, Scratch scratch)
      throws IOException;
}
