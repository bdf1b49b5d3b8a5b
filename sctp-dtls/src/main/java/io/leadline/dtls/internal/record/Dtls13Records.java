package io.leadline.dtls.internal.record;

import static java.util.Objects.requireNonNull;

import io.leadline.sctp.internal.datagram.DatagramPath;
import io.leadline.sctp.internal.datagram.PacketFacts;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import org.bouncycastle.tls.AlertDescription;
import org.bouncycastle.tls.AlertLevel;
import org.bouncycastle.tls.HandshakeType;
import org.bouncycastle.tls.KeyUpdateRequest;
import org.bouncycastle.tls.TlsFatalAlert;
import org.jspecify.annotations.Nullable;

/**
 * The record layer of DTLS 1.3 from the end of the handshake on, with what remains of the handshake
 * protocol: acknowledgements, the client's last flight, and key updates (RFC 9147, sections 7 and
 * 8).
 */
public final class Dtls13Records extends Records {
  /** One direction's keys, as the handshake leaves them. */
  public record Keys(Epoch handshake, Epoch data) {}

  public static final String NAME = "dtls1.3";

  /** Far below the limit on a key, so that an update that is lost has time to be sent again. */
  private static final long RECORDS_PER_KEY = 1 << 20;

  /** Past this, the numbers of earlier transmissions are forgotten. */
  private static final int MAX_UNACKNOWLEDGED = 256;

  private static final int MAX_MESSAGE_SEQUENCE = 0xFFFF;
  private static final int RECORD_NUMBER = 2 * Long.BYTES;

  private final boolean client;
  private Epoch write;
  private Epoch read;

  /** The epoch before {@link #read}, for late records and for those that the peer sends again. */
  private Epoch previousRead;

  private int nextMessageSequence;

  /** The contents of the handshake records in flight, under each sequence number they have had. */
  private final Map<Long, byte[]> unacknowledged = new LinkedHashMap<>();

  /** Their epoch: that of the handshake, or {@link #write} if the record is a KeyUpdate. */
  private @Nullable Epoch flightEpoch;

  /**
   * Takes over from the handshake, on the loop, and sends its last flight.
   *
   * @param lastFlight the datagrams that the handshake wrote after the last one that it read
   */
  public Dtls13Records(
      DatagramPath path,
      FlightTimer timer,
      boolean client,
      Keys own,
      Keys peer,
      int nextMessageSequence,
      List<byte[]> lastFlight)
      throws IOException {
    super(NAME, Epoch.OVERHEAD, path, timer);
    this.client = client;
    this.nextMessageSequence = nextMessageSequence;
    write = own.data;
    read = peer.data;
    previousRead = peer.handshake;
    for (int i = 0; i < lastFlight.size(); i++) {
      ByteBuffer datagram = ByteBuffer.wrap(lastFlight.get(i));
      // An ACK that is not the last datagram came from Bouncy Castle's timer, and says nothing new.
      if (takeOver(datagram, client ? own.handshake : own.data) || i == lastFlight.size() - 1) {
        path.send(datagram);
      }
    }
    if (client) {
      awaitAcknowledgement(own.handshake);
    }
  }

  /**
   * Opens this side's own records of the one epoch that the handshake wrote in and that is written
   * in again. That leaves the epoch at their last sequence number, so no nonce is used twice.
   * Returns whether any was a handshake record.
   */
  private boolean takeOver(ByteBuffer datagram, Epoch epoch) throws IOException {
    int before = unacknowledged.size();
    for (int at = 0, size; at < datagram.limit(); at += size) {
      size = RecordHeader.size(datagram, at);
      if (epoch.owns(datagram.get(at))) {
        int type = epoch.open(datagram, at, size, scratch);
        if (type == Epoch.INVALID) {
          throw new IOException("the keys do not fit the handshake's own records");
        } else if (type == RecordHeader.HANDSHAKE) {
          byte[] content = new byte[scratch.incoming.remaining()];
          scratch.incoming.get(content);
          unacknowledged.put(epoch.sequence, content);
        }
      }
    }
    return unacknowledged.size() > before;
  }

  @Override
  public void send(byte[] packet, int length, PacketFacts facts) throws IOException {
    write.seal(RecordHeader.APPLICATION_DATA, packet, length, path.begin(), scratch);
    path.commit(length + Epoch.OVERHEAD, facts);
    if (write.sequence >= RECORDS_PER_KEY) {
      updateKey();
    }
  }

  @Override
  boolean accept(ByteBuffer datagram, int at, int size, Listener listener) throws IOException {
    int first = datagram.get(at);
    Epoch epoch = read.owns(first) ? read : previousRead;
    return epoch.owns(first) && deliver(epoch.open(datagram, at, size, scratch), epoch, listener);
  }

  @Override
  public void resend() throws IOException {
    sendFlight(List.copyOf(new LinkedHashSet<>(unacknowledged.values())));
  }

  /** Returns whether the record meant anything. */
  private boolean deliver(int type, Epoch epoch, Listener listener) throws IOException {
    ByteBuffer content = scratch.incoming;
    if (type == RecordHeader.APPLICATION_DATA && epoch.number != Epoch.HANDSHAKE) {
      listener.onPacket(content);
    } else if (type == RecordHeader.ALERT && content.limit() == 2) {
      // RFC 8446, section 6: every other alert ends the session, whatever its level.
      if (content.get(1) != AlertDescription.user_canceled) {
        listener.onAlert(content.get(1) & 0xFF);
      }
    } else if (type == RecordHeader.ACK && content.limit() % RECORD_NUMBER == Short.BYTES) {
      onAcknowledgement(content.position(Short.BYTES));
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

  /** Sends a KeyUpdate, unless one is in flight. The key changes when that is acknowledged. */
  private void updateKey() throws IOException {
    // Once the message numbers have run out, the session ends at the limit of its last key.
    if (write.equals(flightEpoch) || nextMessageSequence > MAX_MESSAGE_SEQUENCE) {
      return;
    }
    byte[] body = {KeyUpdateRequest.update_not_requested};
    // A peer that has come this far has the last flight, even if its ACK was lost.
    unacknowledged.clear();
    awaitAcknowledgement(write);
    sendFlight(
        List.of(HandshakeHeader.wrap(HandshakeType.key_update, nextMessageSequence++, body)));
  }

  private void awaitAcknowledgement(Epoch epoch) {
    flightEpoch = epoch;
    timer.start();
  }

  private void sendFlight(List<byte[]> contents) throws IOException {
    Epoch epoch = requireNonNull(flightEpoch);
    if (unacknowledged.size() > MAX_UNACKNOWLEDGED) {
      unacknowledged.clear();
    }
    for (byte[] content : contents) {
      sendControl(epoch, RecordHeader.HANDSHAKE, content);
      unacknowledged.put(epoch.sequence, content);
    }
  }

  private void onAcknowledgement(ByteBuffer recordNumbers) throws IOException {
    if (flightEpoch == null) {
      return;
    }
    while (recordNumbers.hasRemaining()) {
      long epoch = recordNumbers.getLong();
      byte[] content = unacknowledged.get(recordNumbers.getLong());
      if (epoch == flightEpoch.number) {
        unacknowledged.values().removeIf(other -> other == content);
      }
    }
    if (unacknowledged.isEmpty()) {
      if (write.equals(flightEpoch)) {
        write = write.next();
      }
      flightEpoch = null;
      timer.stop();
    }
  }

  /** Acknowledges the record that was opened last in an epoch. */
  private void acknowledge(Epoch epoch) throws IOException {
    ByteBuffer ack = ByteBuffer.allocate(Short.BYTES + RECORD_NUMBER);
    ack.putShort((short) RECORD_NUMBER).putLong(epoch.number).putLong(epoch.sequence);
    sendControl(write, RecordHeader.ACK, ack.array());
  }

  private TlsFatalAlert fail(short description) throws IOException {
    sendAlert(AlertLevel.fatal, description);
    return new TlsFatalAlert(description);
  }

  @Override
  void sendAlert(short level, short description) throws IOException {
    sendControl(write, RecordHeader.ALERT, new byte[] {(byte) level, (byte) description});
  }

  private void sendControl(Epoch epoch, int type, byte[] content) throws IOException {
    byte[] padded = Arrays.copyOf(content, content.length + 1);
    epoch.seal(type, padded, content.length, path.begin(), scratch);
    path.commit(content.length + Epoch.OVERHEAD, new PacketFacts());
  }
}
