package io.leadline.dtls.internal.record;

import io.leadline.pmtud.Encapsulation;
import io.leadline.sctp.internal.datagram.DatagramPath;
import io.leadline.sctp.internal.datagram.PacketFacts;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Records that are sent together, and again under new numbers until the peer has them. */
public final class Flight {
  /** The largest UDP payload of a flight. With IPv6 it still fits the minimum MTU of 1280. */
  private static final int MAX_DATAGRAM = 1200;

  private static final int UDP_HEADER = 8;

  /** In an ACK (RFC 9147, section 7). */
  private static final int RECORD_NUMBER = 2 * Long.BYTES;

  /** Past this, the numbers of earlier transmissions are forgotten. */
  private static final int MAX_REMEMBERED = 256;

  /** Nothing is ever added to it. */
  static final Flight NONE = new Flight();

  private final List<Part> parts = new ArrayList<>();

  /** The parts that an ACK can name, under each record number they have had. */
  private final Map<Long, Part> sent = new HashMap<>();

  /** The most that one datagram of a flight holds on a path. */
  public static int datagramLimit(DatagramPath path) {
    Encapsulation below = path.encapsulation();
    return MAX_DATAGRAM - (below.overhead() - (below.isIpv6() ? 40 : 20) - UDP_HEADER);
  }

  public Flight add(Epoch epoch, int type, byte[] content) {
    parts.add(new Part(epoch, type, content));
    return this;
  }

  /** Adds an ACK of some {@linkplain Epoch#recordNumber record numbers}, in ascending order. */
  public Flight addAck(Epoch epoch, Collection<Long> recordNumbers) {
    ByteBuffer ack = ByteBuffer.allocate(Short.BYTES + RECORD_NUMBER * recordNumbers.size());
    ack.putShort((short) (ack.capacity() - Short.BYTES));
    recordNumbers.forEach(one -> ack.putLong(one >>> 48).putLong(one & RecordHeader.MAX_SEQUENCE));
    return add(epoch, RecordHeader.ACK, ack.array());
  }

  public boolean isEmpty() {
    return parts.isEmpty();
  }

  public long bytes() {
    long sum = 0;
    for (Part part : parts) {
      sum += part.padded.length;
    }
    return sum;
  }

  public void send(DatagramPath path) throws IOException {
    if (sent.size() > MAX_REMEMBERED) {
      sent.clear();
    }
    int limit = datagramLimit(path);
    for (int i = 0; i < parts.size(); ) {
      ByteBuffer out = path.begin();
      int used = 0;
      do {
        Part part = parts.get(i++);
        part.epoch.seal(
            part.type, part.padded, part.padded.length - 1, out, Scratch.ofThisThread());
        used += part.size();
        if (part.epoch.number >= Epoch.HANDSHAKE) {
          sent.put(part.epoch.recordNumber(), part);
        }
      } while (i < parts.size() && used + parts.get(i).size() <= limit);
      path.commit(used, new PacketFacts());
    }
  }

  /** Leaves out from now on what an ACK names. Returns false if that is malformed. */
  boolean onAck(ByteBuffer ack) {
    if (ack.limit() % RECORD_NUMBER != Short.BYTES) {
      return false;
    }
    for (int at = Short.BYTES; at < ack.limit(); at += RECORD_NUMBER) {
      parts.remove(sent.get(ack.getLong(at) << 48 | ack.getLong(at + Long.BYTES)));
    }
    return true;
  }

  private static final class Part {
    final Epoch epoch;
    final int type;

    /** The content, and the byte that sealing may overwrite. */
    final byte[] padded;

    Part(Epoch epoch, int type, byte[] content) {
      this.epoch = epoch;
      this.type = type;
      padded = Arrays.copyOf(content, content.length + 1);
    }

    int size() {
      return padded.length - 1 + epoch.overhead;
    }
  }
}
