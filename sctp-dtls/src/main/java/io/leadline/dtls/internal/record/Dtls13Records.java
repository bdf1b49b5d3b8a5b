package io.leadline.dtls.internal.record;

import io.leadline.udp.internal.carrier.Carrier;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.ByteBuffer;
import java.util.function.Consumer;
import org.bouncycastle.tls.AlertDescription;
import org.bouncycastle.tls.DTLSRecordCallback;
import org.bouncycastle.tls.DTLSTransport;
import org.bouncycastle.tls.DatagramTransport;
import org.jspecify.annotations.Nullable;

/**
 * DTLS 1.3 records, by Bouncy Castle on the loop, since acknowledgements and key updates go on
 * after the handshake. It repeats them when it next receives, which SCTP's own traffic ensures.
 */
public final class Dtls13Records implements Records {
  private final Carrier carrier;
  private final DTLSTransport session;
  private final ByteBuffer incoming = Scratch.ofThisThread().incoming;
  private final Wire wire = new Wire();
  private final DTLSRecordCallback onAccepted = flags -> wire.accepted = true;
  private final int overhead;

  /** Takes over from the handshake, and gives {@code attach} the transport to use from now on. */
  public Dtls13Records(Carrier carrier, DTLSTransport session, Consumer<DatagramTransport> attach) {
    this.carrier = carrier;
    this.session = session;
    attach.accept(wire);
    try {
      overhead = wire.getSendLimit() - session.getSendLimit();
    } catch (IOException e) {
      throw new AssertionError("Only the transport could throw, and it does not", e);
    }
  }

  @Override
  public String name() {
    return "dtls1.3";
  }

  @Override
  public int overhead() {
    return overhead;
  }

  @Override
  public void send(byte[] packet, int length, int fragmentTo) throws IOException {
    wire.fragmentTo = fragmentTo;
    session.send(packet, 0, length);
    wire.fragmentTo = 0;
  }

  @Override
  public void receive(ByteBuffer datagram, Records.Receiver receiver) throws IOException {
    if (!datagram.hasRemaining() || datagram.remaining() > RecordHeader.MAX_RECORD) {
      receiver.onDropped();
      return;
    }
    wire.offer(datagram);
    @SuppressWarnings("ByteBufferBackingArray") // Scratch allocates it.
    byte[] plain = incoming.array();
    try {
      int length = session.receive(plain, 0, plain.length, 0, onAccepted);
      for (;
          length >= 0 && !wire.closed;
          length = session.receivePending(plain, 0, plain.length, onAccepted)) {
        receiver.onPacket(incoming.clear().limit(length));
      }
    } catch (Empty e) {
      if (!wire.accepted) {
        receiver.onDropped();
      }
    }
    if (wire.closed) {
      receiver.onAlert(AlertDescription.close_notify);
    }
  }

  @Override
  public void close() throws IOException {
    session.close();
  }

  /** Makes Bouncy Castle return, where it would otherwise wait for another datagram. */
  private static final class Empty extends InterruptedIOException {
    private static final long serialVersionUID = 1;

    @Override
    public synchronized Throwable fillInStackTrace() {
      return this;
    }
  }

  private final class Wire implements DatagramTransport {
    private @Nullable ByteBuffer waiting;
    private int size;
    int fragmentTo;
    boolean accepted;
    boolean closed;

    void offer(ByteBuffer datagram) {
      waiting = datagram;
      size = datagram.remaining();
      accepted = false;
    }

    /** Each receive allocates this much. */
    @Override
    public int getReceiveLimit() {
      return size;
    }

    /** It limits only acknowledgements, and not the packets that are sent. */
    @Override
    public int getSendLimit() {
      return 1000;
    }

    @Override
    public int receive(byte[] buffer, int offset, int length, int waitMillis) throws Empty {
      if (waiting == null) {
        throw new Empty();
      }
      waiting.get(waiting.position(), buffer, offset, size);
      waiting = null;
      return size;
    }

    @Override
    public void send(byte[] buffer, int offset, int length) {
      carrier.begin().put(buffer, offset, length);
      carrier.commit(length, fragmentTo);
    }

    @Override
    public void close() {
      closed = true;
    }
  }
}
