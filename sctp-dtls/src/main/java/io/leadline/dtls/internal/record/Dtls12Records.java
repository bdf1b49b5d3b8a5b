package io.leadline.dtls.internal.record;

import io.leadline.sctp.internal.datagram.DatagramPath;
import io.leadline.sctp.internal.datagram.PacketFacts;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import org.bouncycastle.tls.AlertDescription;
import org.bouncycastle.tls.AlertLevel;
import org.bouncycastle.tls.HandshakeType;

/** The record layer of DTLS 1.2 from the end of the handshake on (RFC 6347 and RFC 5288). */
public final class Dtls12Records extends Records {
  public static final String NAME = "dtls1.2";

  private static final int EXPLICIT_NONCE = 8;
  private static final int OVERHEAD = RecordHeader.SIZE + EXPLICIT_NONCE + GcmKey.TAG;
  private static final int CIPHERTEXT = RecordHeader.SIZE + EXPLICIT_NONCE;

  /** There is no renegotiation, so the epoch stays 1. */
  private static final long EPOCH = 1L << 48;

  /**
   * A client need send nothing once it has the last flight, so silence is not answered for ever.
   */
  private static final int MAX_UNASKED_RESENDS = 3;

  private final GcmKey writeKey;
  private final GcmKey readKey;
  private final ReplayWindow window = new ReplayWindow();
  private final KeyUsage usage;
  private long nextSequence;
  private boolean refusedRenegotiation;
  private int unaskedResends;

  /** A server's ChangeCipherSpec and Finished, until the client shows that it has them. */
  private List<byte[]> lastFlight;

  /**
   * Takes over from the handshake, on the loop, and sends its last flight.
   *
   * @param nextSequence the first number of epoch 1 that the handshake did not use
   */
  public Dtls12Records(
      DatagramPath path,
      FlightTimer timer,
      GcmKey writeKey,
      GcmKey readKey,
      long nextSequence,
      List<byte[]> lastFlight) {
    super(NAME, OVERHEAD, path, timer);
    this.writeKey = writeKey;
    this.readKey = readKey;
    this.nextSequence = nextSequence;
    this.lastFlight = lastFlight;
    usage = KeyUsage.ofDtls12(nextSequence);
    if (!lastFlight.isEmpty()) {
      sendLastFlight();
      timer.start();
    }
  }

  /** RFC 6347 leaves this to the client's timer, which in many stacks takes a second. */
  @Override
  public void resend() {
    sendLastFlight();
    if (++unaskedResends == MAX_UNASKED_RESENDS) {
      timer.stop();
    }
  }

  /** The same bytes again, which to the peer is a late copy of what was lost. */
  private void sendLastFlight() {
    lastFlight.forEach(datagram -> path.send(ByteBuffer.wrap(datagram)));
  }

  @Override
  public void send(byte[] packet, int length, PacketFacts facts) throws IOException {
    seal(RecordHeader.APPLICATION_DATA, packet, length, facts);
  }

  @Override
  boolean accept(ByteBuffer datagram, int at, int size, Listener listener) throws IOException {
    return size >= OVERHEAD
        && open(datagram, at, size - OVERHEAD)
        && deliver(datagram.get(at), listener);
  }

  private void seal(int type, byte[] plain, int length, PacketFacts facts) throws IOException {
    usage.countRecord();
    long number = EPOCH | nextSequence++;
    writeKey.seal(number, additionalData(type, number, length), plain, length, scratch.sealed);
    path.begin()
        .put((byte) type)
        .putShort(RecordHeader.DTLS_1_2)
        .putLong(number)
        .putShort((short) (length + OVERHEAD - RecordHeader.SIZE))
        .putLong(number)
        .put(scratch.sealed, 0, length + GcmKey.TAG);
    path.commit(length + OVERHEAD, facts);
  }

  /** Leaves the plaintext in the scratch buffer, if the record is authentic and new. */
  private boolean open(ByteBuffer datagram, int at, int length) throws IOException {
    long sequence = RecordHeader.sequence(datagram, at);
    if (length > RecordHeader.MAX_PLAINTEXT
        || datagram.getShort(at + RecordHeader.VERSION) != RecordHeader.DTLS_1_2
        || RecordHeader.epoch(datagram, at) != 1
        || !window.isFresh(sequence)) {
      return false;
    }
    datagram.get(at + CIPHERTEXT, scratch.sealed, 0, length + GcmKey.TAG);
    long nonce = datagram.getLong(at + RecordHeader.SIZE);
    byte[] plain = scratch.incoming.clear().limit(length).array();
    ByteBuffer additionalData = additionalData(datagram.get(at), EPOCH | sequence, length);
    if (!readKey.open(nonce, additionalData, scratch.sealed, length, plain)) {
      usage.countFailure();
      return false;
    }
    window.mark(sequence);
    return true;
  }

  private ByteBuffer additionalData(int type, long number, int length) {
    return scratch
        .additionalData
        .clear()
        .putLong(number)
        .put((byte) type)
        .putShort(RecordHeader.DTLS_1_2)
        .putShort((short) length);
  }

  /** Returns whether the record meant anything. */
  private boolean deliver(int type, Listener listener) throws IOException {
    ByteBuffer plain = scratch.incoming;
    if (type == RecordHeader.APPLICATION_DATA) {
      lastFlight = List.of();
      timer.stop();
      listener.onPacket(plain);
      return true;
    } else if (type == RecordHeader.ALERT && plain.limit() == 2) {
      if (refusedRenegotiation && plain.get(1) == AlertDescription.handshake_failure) {
        throw new IOException("the peer asked to renegotiate, and ended the session when refused");
      } else if (plain.get(0) == AlertLevel.fatal
          || plain.get(1) == AlertDescription.close_notify) {
        listener.onAlert(plain.get(1) & 0xFF);
      }
      return true;
    } else if (type == RecordHeader.HANDSHAKE
        && plain.hasRemaining()
        && plain.get(0) == HandshakeType.finished) {
      sendLastFlight(); // Section 4.2.4.
      return true;
    } else if (type == RecordHeader.HANDSHAKE && asksToRenegotiate(plain)) {
      // RFC 8827, section 6.5. It is a warning, so the peer may go on with the session.
      refusedRenegotiation = true;
      sendAlert(AlertLevel.warning, AlertDescription.no_renegotiation);
      return true;
    }
    return false;
  }

  /** Only a hello's first fragment counts, so that each request gets one answer. */
  private static boolean asksToRenegotiate(ByteBuffer message) {
    return message.limit() >= HandshakeHeader.SIZE
        && (message.get(0) == HandshakeType.client_hello
            || message.get(0) == HandshakeType.hello_request)
        && HandshakeHeader.u24(message, HandshakeHeader.FRAGMENT_OFFSET) == 0;
  }

  @Override
  void sendAlert(short level, short description) throws IOException {
    seal(RecordHeader.ALERT, new byte[] {(byte) level, (byte) description}, 2, new PacketFacts());
  }
}
