package io.leadline.dtls.internal.record;

import io.leadline.sctp.internal.datagram.DatagramPath;
import io.leadline.sctp.internal.datagram.PacketFacts;
import java.io.IOException;
import java.nio.ByteBuffer;

/**
 * Protects the packets of an established session, on the loop. Bouncy Castle's record layer copies
 * and allocates several times a record, so it is not used.
 */
public abstract class Records {
  /** Takes what the records held. */
  public interface Listener {
    /** An SCTP packet, lent for the call. It may be written to. */
    void onPacket(ByteBuffer packet);

    /** The peer's close_notify or fatal alert. */
    void onAlert(int description);

    /** A record was damaged, forged, replayed or out of place. */
    void onDropped();
  }

  /** The version, as stats name it. */
  public final String name;

  /** The bytes that a record adds to a packet. */
  public final int overhead;

  /** Enough for several copies of a flight. Past it they count as dropped. */
  private static final int MAX_LATE_RECORDS = 64;

  private static final int FLIGHT_BYTES = 4096;

  final DatagramPath path;
  final FlightTimer timer;
  Epoch write;

  /** What the peer has yet to acknowledge. */
  Flight flight = Flight.NONE;

  private int lateRecords;

  Records(String name, DatagramPath path, FlightTimer timer, Epoch write) {
    this.name = name;
    this.path = path;
    this.timer = timer;
    this.write = write;
    overhead = write.overhead;
  }

  /**
   * Sends the first bytes of {@code packet} as one record. It may overwrite the byte after them.
   */
  public void send(byte[] packet, int length, PacketFacts facts) throws IOException {
    write.seal(RecordHeader.APPLICATION_DATA, packet, length, path.begin(), Scratch.ofThisThread());
    path.commit(length + overhead, facts);
  }

  /** Opens the records of a datagram. An exception means that the session cannot go on. */
  public final void receive(ByteBuffer datagram, Listener listener) throws IOException {
    for (int at = datagram.position(), size; at < datagram.limit(); at += size) {
      size = RecordHeader.size(datagram, at);
      if (size == 0) {
        listener.onDropped();
        return;
      }
      // RFC 6347, section 4.1.2.7: an invalid record is dropped in silence.
      if (!accept(datagram, at, size, Scratch.ofThisThread(), listener)
          && !isLateCopy(datagram, at)) {
        listener.onDropped();
      }
    }
  }

  /** A flight that was sent again needlessly is no sign of damage. */
  private boolean isLateCopy(ByteBuffer datagram, int at) {
    int type = datagram.get(at);
    boolean late =
        (type == RecordHeader.HANDSHAKE || type == RecordHeader.CHANGE_CIPHER_SPEC)
            && RecordHeader.epoch(datagram, at) == 0
            && lateRecords < MAX_LATE_RECORDS;
    lateRecords += late ? 1 : 0;
    return late;
  }

  /** About the bytes of a flight that the peer has yet to acknowledge, with its keys. */
  public final long heldBytes() {
    return flight.isEmpty() ? 0 : FLIGHT_BYTES;
  }

  /** Call it every few seconds. Keys that have seen little use then give up their ciphers. */
  public abstract void rest();

  /** The timer has expired: sends again what the peer has not acknowledged. */
  public void resend() throws IOException {
    flight.send(path);
  }

  public final void sendAlert(short level, short description) throws IOException {
    byte[] alert = {(byte) level, (byte) description};
    new Flight().add(write, RecordHeader.ALERT, alert).send(path);
  }

  final void sendUntilAnswered(Flight next) throws IOException {
    if (!next.isEmpty()) {
      flight = next;
      timer.start();
      next.send(path);
    }
  }

  /** Opens one record and acts on it. Returns false if it is invalid, or means nothing. */
  abstract boolean accept(ByteBuffer datagram, int at, int size, Scratch scratch, Listener listener)
      throws IOException;
}
