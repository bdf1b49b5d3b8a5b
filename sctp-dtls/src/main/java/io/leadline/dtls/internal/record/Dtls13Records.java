package io.leadline.dtls.internal.record;

import io.leadline.sctp.internal.datagram.DatagramPath;
import io.leadline.sctp.internal.datagram.PacketFacts;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import org.bouncycastle.tls.AlertDescription;
import org.bouncycastle.tls.AlertLevel;
import org.bouncycastle.tls.HandshakeType;
import org.bouncycastle.tls.KeyUpdateRequest;
import org.bouncycastle.tls.TlsFatalAlert;

/**
 * The record layer of DTLS 1.3 from the end of the handshake on, with what remains of the handshake
 * protocol: acknowledgements, the client's last flight, and key updates (RFC 9147, sections 7 and
 * 8).
 */
public final class Dtls13Records extends Records {
  public static final String NAME = "dtls1.3";

  private static final int MAX_MESSAGE_SEQUENCE = 0xFFFF;

  private final boolean client;
  private final long recordsPerKey = KeyUsage.recordsPerKey;
  private Dtls13Epoch read;

  /** The epoch before {@link #read}, for late records and for those that the peer sends again. */
  private Dtls13Epoch previousRead;

  private int nextMessageSequence;

  /** Whether {@link #flight} is a KeyUpdate. */
  private boolean updating;

  /**
   * @param lastFlight a client's, which is kept until it is acknowledged
   */
  public Dtls13Records(
      DatagramPath path,
      FlightTimer timer,
      boolean client,
      Epoch.Keys handshake,
      Epoch.Keys data,
      int nextMessageSequence,
      Flight lastFlight)
      throws IOException {
    super(NAME, path, timer, data.write());
    this.client = client;
    this.nextMessageSequence = nextMessageSequence;
    read = (Dtls13Epoch) data.read();
    previousRead = (Dtls13Epoch) handshake.read();
    sendUntilAnswered(lastFlight);
  }

  @Override
  public void send(byte[] packet, int length, PacketFacts facts) throws IOException {
    super.send(packet, length, facts);
    if (write.sequence >= recordsPerKey) {
      updateKey();
    }
  }

  @Override
  public void rest() {
    write.rest();
    read.rest();
    previousRead.rest();
    if (client && previousRead.number == Epoch.HANDSHAKE && flight.isEmpty()) {
      previousRead = read; // The server has all of the handshake, so it repeats none of it.
    }
  }

  @Override
  boolean accept(ByteBuffer datagram, int at, int size, Scratch scratch, Listener listener)
      throws IOException {
    Epoch epoch = read.owns(datagram.get(at)) ? read : previousRead;
    int type = epoch.open(datagram, at, size, scratch);
    ByteBuffer content = scratch.incoming;
    if (type == RecordHeader.APPLICATION_DATA && epoch.number != Epoch.HANDSHAKE) {
      listener.onPacket(content);
    } else if (type == RecordHeader.ALERT && content.limit() == 2) {
      // RFC 8446, section 6: every other alert ends the session, whatever its level.
      if (content.get(1) != AlertDescription.user_canceled) {
        listener.onAlert(content.get(1) & 0xFF);
      }
    } else if (type == RecordHeader.ACK) {
      return onAck(content);
    } else if (type == RecordHeader.HANDSHAKE && epoch.number == Epoch.HANDSHAKE) {
      // The peer is repeating its last flight. A client answers that with its own, by its timer.
      if (!client) {
        acknowledge(epoch);
      }
    } else {
      return type == RecordHeader.HANDSHAKE && onPostHandshakeMessages(content, epoch);
    }
    return true;
  }

  /** Returns false if the record is malformed. */
  private boolean onPostHandshakeMessages(ByteBuffer content, Epoch epoch) throws IOException {
    for (int at = 0, size; at < content.limit(); at += size) {
      size = HandshakeHeader.fragmentSize(content, at);
      if (size == 0) {
        return false;
      } else if (content.get(at) == HandshakeType.key_update) {
        if (size != HandshakeHeader.SIZE + 1) {
          return false;
        }
        onKeyUpdate(content.get(at + HandshakeHeader.SIZE), epoch);
      } else if (content.get(at) != HandshakeType.new_session_ticket || !client) {
        // A ticket is acknowledged and forgotten, since there is no resumption.
        throw fail(AlertDescription.unexpected_message);
      }
    }
    acknowledge(epoch);
    return true;
  }

  private void onKeyUpdate(short request, Epoch epoch) throws IOException {
    if (!KeyUpdateRequest.isValid(request)) {
      throw fail(AlertDescription.illegal_parameter);
    }
    // The peer keeps its key until it has our ACK, so one in the previous epoch is a repeat.
    if (epoch.equals(read)) {
      previousRead = read;
      read = read.next();
      if (request == KeyUpdateRequest.update_requested) {
        updateKey();
      }
    }
  }

  /**
   * Sends a KeyUpdate, unless one is in flight. The key changes when that is acknowledged. If it
   * never is, or the message numbers have run out, the key serves until its limit.
   */
  private void updateKey() throws IOException {
    if (!updating && nextMessageSequence <= MAX_MESSAGE_SEQUENCE) {
      updating = true;
      byte[] body = {KeyUpdateRequest.update_not_requested};
      byte[] message = HandshakeHeader.wrap(HandshakeType.key_update, nextMessageSequence++, body);
      // A peer that has come this far has the last flight, even if its ACK was lost.
      sendUntilAnswered(new Flight().add(write, RecordHeader.HANDSHAKE, message));
    }
  }

  private boolean onAck(ByteBuffer ack) throws IOException {
    boolean valid = flight.onAck(ack);
    if (flight.isEmpty()) {
      write = updating ? ((Dtls13Epoch) write).next() : write;
      updating = false;
      flight = Flight.NONE; // The old one remembers its records, and so their keys.
      timer.stop();
    }
    return valid;
  }

  /** Acknowledges the record that was opened last in an epoch. */
  private void acknowledge(Epoch epoch) throws IOException {
    new Flight().addAck(write, List.of(epoch.recordNumber())).send(path);
  }

  private TlsFatalAlert fail(short description) throws IOException {
    sendAlert(AlertLevel.fatal, description);
    return new TlsFatalAlert(description);
  }
}
