package io.leadline.dtls.internal.handshake;

import io.leadline.dtls.internal.record.Epoch;
import io.leadline.dtls.internal.record.Flight;
import io.leadline.dtls.internal.record.HandshakeHeader;
import io.leadline.dtls.internal.record.RecordHeader;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Queue;
import org.bouncycastle.tls.ContentType;
import org.bouncycastle.tls.DatagramTransport;
import org.bouncycastle.tls.HandshakeType;
import org.bouncycastle.tls.crypto.TlsDTLS13Cipher;
import org.bouncycastle.tls.crypto.TlsDecodeResult;
import org.bouncycastle.tls.crypto.TlsEncodeResult;
import org.bouncycastle.tls.crypto.TlsNullNullCipher;

/**
 * What Bouncy Castle takes for the network during one replay. It reads the peer's messages from the
 * first on, in order and already opened, each marked with the epoch that it came in. Where it would
 * wait for more, it is unwound by an exception. What it writes beyond the last replay's output
 * becomes a flight. None of its records is sent as it is, so its timers and record numbers are
 * without effect.
 */
final class MessageTransport implements DatagramTransport {
  /** Bouncy Castle allocates two buffers of this size for each record. */
  private static final int MAX_RECORD = 2048;

  private static final int MAX_FRAGMENT = 1900;
  private static final int SHORT_HEADER = 5;
  private static final byte[] CHANGE_CIPHER_SPEC = {1};

  /** Bouncy Castle drops a record of DTLS 1.3 that is too short for a tag. */
  private static final int TAG = 16;

  /** What no earlier replay has written. */
  final Flight written = new Flight();

  /** Whether the replay ended for lack of a message. */
  boolean starved;

  private final Negotiation negotiation;
  private final int sendLimit;
  private final Queue<ByteBuffer> records = new ArrayDeque<>();
  private int nextMessage;
  private long nextSequence;

  /** The records that it reads are numbered from {@code firstSequence}. */
  MessageTransport(Negotiation negotiation, int sendLimit, long firstSequence) {
    this.negotiation = negotiation;
    this.sendLimit = sendLimit;
    nextSequence = firstSequence;
  }

  @Override
  public int getReceiveLimit() {
    return MAX_RECORD;
  }

  @Override
  public int getSendLimit() {
    return sendLimit;
  }

  @Override
  public int receive(byte[] buffer, int offset, int length, int waitMillis) throws IOException {
    if (records.isEmpty()) {
      Reassembly next = negotiation.received.get(nextMessage++);
      if (next == null) {
        starved = true;
        throw new Starved();
      }
      split(next.message, next.epoch);
    }
    ByteBuffer record = records.remove();
    record.get(0, buffer, offset, record.capacity());
    return record.capacity();
  }

  private void split(byte[] message, long epoch) {
    if (epoch == 1) {
      newRecord(RecordHeader.CHANGE_CIPHER_SPEC, 0, 1).put(CHANGE_CIPHER_SPEC);
    }
    int at = HandshakeHeader.SIZE;
    do {
      int count = Math.min(MAX_FRAGMENT, message.length - at);
      int offset = at - HandshakeHeader.SIZE;
      ByteBuffer record =
          newRecord(RecordHeader.HANDSHAKE, epoch, HandshakeHeader.SIZE + count)
              .put(message, 0, HandshakeHeader.FRAGMENT_OFFSET)
              .putShort((short) (offset >> Byte.SIZE))
              .putInt(offset << 24 | count)
              .put(message, at, count);
      if (message[0] == HandshakeType.server_hello && epoch == 0 && offset == 0 && count >= 2) {
        // Bouncy Castle takes the server's version from the record.
        record.put(RecordHeader.VERSION, message, at, Short.BYTES);
      }
      at += count;
    } while (at < message.length);
  }

  /** Queues a record, and returns it for its content. */
  private ByteBuffer newRecord(int type, long epoch, int length) {
    long sequence = nextSequence++ & RecordHeader.MAX_SEQUENCE;
    ByteBuffer record =
        epoch < Epoch.HANDSHAKE
            ? RecordHeader.put(
                ByteBuffer.allocate(RecordHeader.SIZE + length),
                type,
                epoch << 48 | sequence,
                length)
            : ByteBuffer.allocate(SHORT_HEADER + length + TAG)
                .put(RecordHeader.firstByte(epoch))
                .putShort((short) sequence)
                .putShort((short) (length + TAG));
    records.add(record);
    return record;
  }

  @Override
  public void send(byte[] buffer, int offset, int length) {
    ByteBuffer datagram = ByteBuffer.wrap(buffer, offset, length).slice();
    for (int at = 0, size; at < length && !starved; at += size) {
      size = RecordHeader.size(datagram, at);
      int type = datagram.get(at);
      Epoch epoch = negotiation.writeEpoch(RecordHeader.epoch(datagram, at));
      byte[] content =
          Arrays.copyOfRange(buffer, offset + at + RecordHeader.SIZE, offset + at + size);
      if (type == RecordHeader.ALERT) {
        written.add(epoch, type, content);
      } else if (type == RecordHeader.HANDSHAKE && negotiation.isUnsent(content)) {
        if (epoch.number == 1) {
          written.add(
              negotiation.writeEpoch(0), RecordHeader.CHANGE_CIPHER_SPEC, CHANGE_CIPHER_SPEC);
        }
        written.add(epoch, type, content);
      }
    }
  }

  @Override
  public void close() {}

  /** Ends a replay. Nobody reads its stack trace, which would take long to fill in. */
  private static final class Starved extends IOException {
    private static final long serialVersionUID = 1;

    Starved() {
      super("the peer's next message has not come");
    }

    @Override
    public synchronized Throwable fillInStackTrace() {
      return this;
    }
  }

  /** Leaves records in the clear, with room for what the epoch will add to them. */
  static final class NoCipher extends TlsNullNullCipher implements TlsDTLS13Cipher {
    private final Epoch epoch;

    NoCipher(Epoch epoch) {
      this.epoch = epoch;
    }

    @Override
    public int getPlaintextEncodeLimit(int ciphertextLimit) {
      int header = epoch.number < Epoch.HANDSHAKE ? RecordHeader.SIZE : SHORT_HEADER;
      return ciphertextLimit + header - epoch.overhead;
    }

    /** With the long header, which shows the content type. */
    @Override
    public TlsEncodeResult encodeDTLS13Plaintext(
        long sequence, short type, byte[] header, int at, int size, byte[] plain, int from, int n) {
      byte[] record =
          RecordHeader.wrap(type, epoch.number << 48, Arrays.copyOfRange(plain, from, from + n));
      return new TlsEncodeResult(record, 0, record.length, type);
    }

    @Override
    public void decryptDTLS13RecordNumber(byte[] record, int at, int size) {}

    @Override
    public TlsDecodeResult decodeDTLS13Ciphertext(
        long sequence, byte[] record, int at, int headerSize, int length) {
      return new TlsDecodeResult(record, at + headerSize, length - TAG, ContentType.handshake);
    }
  }
}
