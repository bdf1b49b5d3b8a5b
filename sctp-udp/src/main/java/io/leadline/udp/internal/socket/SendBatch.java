package io.leadline.udp.internal.socket;

import io.leadline.sctp.internal.datagram.PacketFacts;
import io.leadline.sctp.internal.datagram.Route;
import java.nio.ByteBuffer;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Datagrams that wait for a flush, back to back in one direct buffer. A driver has one batch, which
 * belongs to one of its sockets at a time.
 */
public final class SendBatch {
  public static final int MAX_DATAGRAMS = 256;

  /** Three full GSO messages and room to begin another datagram; small enough to stay in cache. */
  static final int CAPACITY = 256 * 1024;

  private final ByteBuffer buffer = ByteBuffer.allocateDirect(CAPACITY);
  private final PacketFacts[] facts = new PacketFacts[MAX_DATAGRAMS];
  private final int[] offsets = new int[MAX_DATAGRAMS + 1];

  private @Nullable UdpSocket owner;
  private int count;
  private int begun;

  SendBatch() {
    Arrays.setAll(facts, i -> new PacketFacts(new Route()));
  }

  public int count() {
    return count;
  }

  public Route route(int index) {
    return facts[index].route;
  }

  /** Where a datagram starts in {@link #buffer}. Each starts where the one before it ends. */
  public int offset(int index) {
    return offsets[index];
  }

  public int length(int index) {
    return offsets[index + 1] - offsets[index];
  }

  public PacketFacts facts(int index) {
    return facts[index];
  }

  public ByteBuffer buffer() {
    return buffer;
  }

  /** Returns the buffer with its position and limit around one datagram. */
  public ByteBuffer datagram(int index) {
    return buffer.limit(offsets[index + 1]).position(offsets[index]);
  }

  /** Sends whatever the socket that holds the batch has left in it. */
  void flush() {
    if (owner != null) {
      owner.flush();
    }
  }

  boolean belongsTo(UdpSocket socket) {
    return owner == socket;
  }

  void handTo(UdpSocket socket) {
    flush();
    owner = socket;
  }

  boolean isFull() {
    return count == MAX_DATAGRAMS || CAPACITY - offsets[count] < UdpSocket.MAX_DATAGRAM;
  }

  ByteBuffer begin() {
    begun = offsets[count];
    return buffer.limit(CAPACITY).position(begun);
  }

  void add(int length, PacketFacts given, int dscp) {
    facts[count].route.set(given.route);
    facts[count].fragmentTo = given.fragmentTo;
    facts[count].hopByHop = given.hopByHop;
    facts[count].dscp = dscp;
    offsets[count] = begun;
    offsets[++count] = begun + length;
  }

  void clear() {
    count = 0;
    offsets[0] = 0;
  }
}
