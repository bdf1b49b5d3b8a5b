package io.leadline.udp.internal.socket;

import io.leadline.sctp.internal.datagram.Route;
import java.nio.ByteBuffer;

/**
 * Datagrams that the kernel had no room for, oldest first. Its buffer is allocated on first use.
 */
final class SendBacklog {
  /** Room for the batch that the kernel refused and one more, headers included. */
  static final int CAPACITY = 2 * SendBatch.CAPACITY;

  private static final int LENGTH = 0;
  private static final int FRAGMENT_MTU = 4;
  private static final int PORT = 8;
  private static final int SCOPE = 12;
  private static final int REMOTE = 16;
  private static final int LOCAL = 32;
  private static final int HOP_BY_HOP = 48;
  private static final int PINNED = 52;
  private static final int HEADER = 56;

  private final Route route = new Route();
  private ByteBuffer records = ByteBuffer.allocate(0);
  private int head;
  private int tail;

  boolean isEmpty() {
    return head == tail;
  }

  /** Copies one datagram of the batch, or returns false for want of room. */
  boolean add(SendBatch batch, int index) {
    int length = batch.length(index);
    if (!makeRoom(HEADER + length)) {
      return false;
    }
    Route to = batch.route(index);
    records
        .putInt(tail + LENGTH, length)
        .putInt(tail + FRAGMENT_MTU, batch.fragmentMtu(index))
        .putInt(tail + HOP_BY_HOP, batch.hopByHop(index))
        .putInt(tail + PORT, to.remotePort)
        .putInt(tail + SCOPE, to.scope)
        .putInt(tail + PINNED, to.pinned ? 1 : 0)
        .putLong(tail + REMOTE, to.remoteHigh)
        .putLong(tail + REMOTE + 8, to.remoteLow)
        .putLong(tail + LOCAL, to.localHigh)
        .putLong(tail + LOCAL + 8, to.localLow)
        .put(tail + HEADER, batch.datagram(index), batch.offset(index), length);
    tail += HEADER + length;
    return true;
  }

  /** Copies the oldest datagrams into the batch. They stay here until {@link #remove}. */
  void copyTo(SendBatch batch) {
    for (int at = head; at < tail && !batch.isFull(); at = next(at)) {
      int length = records.getInt(at + LENGTH);
      route.remotePort = records.getInt(at + PORT);
      route.scope = records.getInt(at + SCOPE);
      route.pinned = records.getInt(at + PINNED) != 0;
      route.remoteHigh = records.getLong(at + REMOTE);
      route.remoteLow = records.getLong(at + REMOTE + 8);
      route.localHigh = records.getLong(at + LOCAL);
      route.localLow = records.getLong(at + LOCAL + 8);
      batch.begin().put(records.array(), at + HEADER, length);
      batch.add(route, length, records.getInt(at + FRAGMENT_MTU), records.getInt(at + HOP_BY_HOP));
    }
  }

  void remove(int datagrams) {
    for (int i = 0; i < datagrams; i++) {
      head = next(head);
    }
  }

  /** Drops everything, and returns how many datagrams that was. */
  int discard() {
    int datagrams = 0;
    for (; head < tail; head = next(head)) {
      datagrams++;
    }
    return datagrams;
  }

  private int next(int at) {
    return at + HEADER + records.getInt(at + LENGTH);
  }

  private boolean makeRoom(int bytes) {
    if (tail - head + bytes > CAPACITY) {
      return false;
    }
    if (records.capacity() == 0) {
      records = ByteBuffer.allocate(CAPACITY);
    } else if (tail + bytes > CAPACITY) {
      System.arraycopy(records.array(), head, records.array(), 0, tail - head);
      tail -= head;
      head = 0;
    }
    return true;
  }
}
