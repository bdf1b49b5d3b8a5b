package io.leadline.dtls.internal.record;

import io.leadline.sctp.internal.datagram.DatagramPath;
import java.io.IOException;
import java.nio.ByteBuffer;
import org.bouncycastle.tls.AlertDescription;
import org.bouncycastle.tls.AlertLevel;
import org.bouncycastle.tls.HandshakeType;

/** The record layer of DTLS 1.2 from the end of the handshake on (RFC 6347). */
public final class Dtls12Records extends Records {
  public static final String NAME = "dtls1.2";

  /**
   * A client need send nothing once it has the last flight, so silence is not answered for ever.
   */
  private static final int MAX_UNASKED_RESENDS = 3;

  private final Epoch read;
  private boolean refusedRenegotiation;
  private int unaskedResends;

  /**
   * @param lastFlight a server's ChangeCipherSpec and Finished, which are kept until the client
   *     shows that it has them
   */
  public Dtls12Records(DatagramPath path, FlightTimer timer, Epoch.Keys keys, Flight lastFlight)
      throws IOException {
    super(NAME, path, timer, keys.write());
    read = keys.read();
    sendUntilAnswered(lastFlight);
  }

  /** RFC 6347 leaves this to the client's timer, which in many stacks takes a second. */
  @Override
  public void resend() throws IOException {
    super.resend();
    if (++unaskedResends == MAX_UNASKED_RESENDS) {
      timer.stop();
    }
  }

  @Override
  public void rest() {
    write.rest();
    read.rest();
  }

  @Override
  boolean accept(ByteBuffer datagram, int at, int size, Scratch scratch, Listener listener)
      throws IOException {
    int type = read.open(datagram, at, size, scratch);
    ByteBuffer plain = scratch.incoming;
    if (type == RecordHeader.APPLICATION_DATA) {
      if (!flight.isEmpty()) {
        flight = Flight.NONE;
        timer.stop();
      }
      listener.onPacket(plain);
    } else if (type == RecordHeader.ALERT && plain.limit() == 2) {
      if (refusedRenegotiation && plain.get(1) == AlertDescription.handshake_failure) {
        throw new IOException("the peer asked to renegotiate, and ended the session when refused");
      } else if (plain.get(0) == AlertLevel.fatal
          || plain.get(1) == AlertDescription.close_notify) {
        listener.onAlert(plain.get(1) & 0xFF);
      }
    } else if (type != RecordHeader.HANDSHAKE || plain.limit() < HandshakeHeader.SIZE) {
      return false;
    } else if (plain.get(0) == HandshakeType.finished) {
      flight.send(path); // Section 4.2.4.
    } else if (asksToRenegotiate(plain)) {
      // RFC 8827, section 6.5. It is a warning, so the peer may go on with the session.
      refusedRenegotiation = true;
      sendAlert(AlertLevel.warning, AlertDescription.no_renegotiation);
    } else {
      return false;
    }
    return true;
  }

  /** Only a hello's first fragment counts, so that each request gets one answer. */
  private static boolean asksToRenegotiate(ByteBuffer message) {
    return (message.get(0) == HandshakeType.client_hello
            || message.get(0) == HandshakeType.hello_request)
        && HandshakeHeader.u24(message, HandshakeHeader.FRAGMENT_OFFSET) == 0;
  }
}
