package io.leadline.dtls.internal.record;

import io.leadline.udp.internal.carrier.Carrier;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.util.List;
import org.bouncycastle.tls.AlertDescription;
import org.bouncycastle.tls.AlertLevel;
import org.bouncycastle.tls.HandshakeType;

/**
 * The record layer of DTLS 1.2 from the end of the handshake on. Bouncy Castle's copies and
 * allocates several times a record, so it is not used again: every later record, alerts included,
 * is numbered here, and no nonce can be used twice.
 */
public final class Dtls12Records implements Records {
  public static final String NAME = "dtls1.2";

  private static final int OVERHEAD = RecordHeader.SIZE + GcmKey.EXPLICIT_NONCE + GcmKey.TAG;
  private static final int CIPHERTEXT = RecordHeader.SIZE + GcmKey.EXPLICIT_NONCE;

  /** There is no renegotiation, so the epoch stays 1. */
  private static final long EPOCH = 1L << 48;

  private final Carrier carrier;
  private final GcmKey writeKey;
  private final GcmKey readKey;
  private final Scratch scratch = Scratch.ofThisThread();
  private final ReplayWindow window = new ReplayWindow();
  private long nextSequence;

  /** A server's ChangeCipherSpec and Finished, until the client shows that it has them. */
  private List<byte[]> lastFlight;

  /**
   * Takes over from the handshake, on the loop.
   *
   * @param nextSequence the first number of epoch 1 that the handshake did not use
   */
  public Dtls12Records(
      Carrier carrier,
      GcmKey writeKey,
      GcmKey readKey,
      long nextSequence,
      List<byte[]> lastFlight) {
    this.carrier = carrier;
    this.writeKey = writeKey;
    this.readKey = readKey;
    this.nextSequence = nextSequence;
    this.lastFlight = lastFlight;
  }

  @Override
  public String name() {
    return NAME;
  }

  @Override
  public int overhead() {
    return OVERHEAD;
  }

  @Override
  public void send(byte[] packet, int length, int fragmentTo) throws IOException {
    seal(RecordHeader.APPLICATION_DATA, packet, length, fragmentTo);
  }

  @Override
  public void receive(ByteBuffer datagram, Records.Receiver receiver) throws IOException {
    for (int at = datagram.position(); at < datagram.limit(); ) {
      int size = RecordHeader.size(datagram, at);
      if (size == 0) {
        receiver.onDropped();
        return;
      }
      // RFC 6347, section 4.1.2.7: an invalid record is dropped in silence.
      if (!open(datagram, at, size - OVERHEAD) || !deliver(datagram.get(at), receiver)) {
        receiver.onDropped();
      }
      at += size;
    }
  }

  @Override
  public void close() throws IOException {
    seal(RecordHeader.ALERT, new byte[] {AlertLevel.warning, AlertDescription.close_notify}, 2, 0);
  }

  private void seal(int type, byte[] plain, int length, int fragmentTo) throws IOException {
    if (nextSequence > RecordHeader.MAX_SEQUENCE) {
      throw new IOException("the session has used up its record numbers");
    }
    long number = EPOCH | nextSequence++;
    try {
      writeKey.seal(type, number, plain, length, scratch.sealed);
    } catch (GeneralSecurityException e) {
      throw new IOException("the cipher failed", e);
    }
    carrier
        .begin()
        .put((byte) type)
        .putShort(RecordHeader.DTLS_1_2)
        .putLong(number)
        .putShort((short) (length + OVERHEAD - RecordHeader.SIZE))
        .putLong(number)
        .put(scratch.sealed, 0, length + GcmKey.TAG);
    carrier.commit(length + OVERHEAD, fragmentTo);
  }

  /** Leaves the plaintext in the scratch buffer, if the record is authentic and new. */
  private boolean open(ByteBuffer datagram, int at, int length) throws IOException {
    long sequence = RecordHeader.sequence(datagram, at);
    if (length < 0
        || length > RecordHeader.MAX_PLAINTEXT
        || datagram.getShort(at + RecordHeader.VERSION) != RecordHeader.DTLS_1_2
        || RecordHeader.epoch(datagram, at) != 1
        || !window.isFresh(sequence)) {
      return false;
    }
    datagram.get(at + CIPHERTEXT, scratch.sealed, 0, length + GcmKey.TAG);
    long nonce = datagram.getLong(at + RecordHeader.SIZE);
    byte[] plain = scratch.incoming.clear().limit(length).array();
    try {
      if (!readKey.open(datagram.get(at), EPOCH | sequence, nonce, scratch.sealed, length, plain)) {
        return false;
      }
    } catch (GeneralSecurityException e) {
      throw new IOException("the cipher failed", e);
    }
    window.mark(sequence);
    return true;
  }

  /** Returns whether the record meant anything. A request to renegotiate does not. */
  private boolean deliver(int type, Records.Receiver receiver) {
    ByteBuffer plain = scratch.incoming;
    if (type == RecordHeader.APPLICATION_DATA) {
      lastFlight = List.of();
      receiver.onPacket(plain);
      return true;
    } else if (type == RecordHeader.ALERT && plain.limit() == 2) {
      if (plain.get(0) == AlertLevel.fatal || plain.get(1) == AlertDescription.close_notify) {
        receiver.onAlert(plain.get(1) & 0xFF);
      }
      return true;
    } else if (type == RecordHeader.HANDSHAKE
        && plain.hasRemaining()
        && plain.get(0) == HandshakeType.finished) {
      // Section 4.2.4. The same bytes again, which to the peer is a late copy of what was lost.
      lastFlight.forEach(datagram -> carrier.send(ByteBuffer.wrap(datagram)));
      return true;
    }
    return false;
  }
}
