package io.leadline.udp.internal.socket;

import io.leadline.sctp.internal.datagram.PacketFacts;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Iterator;
import java.util.Queue;

/** Datagrams that the kernel had no room for, oldest first. Senders wait while there are any. */
final class SendBacklog {
  /** Room for the batch that the kernel refused and one more. */
  private static final int CAPACITY = 2 * SendBatch.CAPACITY;

  /** What a datagram counts for besides its bytes. */
  private static final int OVERHEAD = 56;

  private record Datagram(ByteBuffer bytes, PacketFacts facts) {}

  private final Queue<Datagram> waiting = new ArrayDeque<>(0);
  private int size;

  int count() {
    return waiting.size();
  }

  /** Copies one datagram of the batch, or returns false for want of room. */
  boolean add(SendBatch batch, int index) {
    if (size + OVERHEAD + batch.length(index) > CAPACITY) {
      return false;
    }
    ByteBuffer bytes = ByteBuffer.allocate(batch.length(index)).put(batch.datagram(index));
    waiting.add(new Datagram(bytes, batch.facts(index).copy()));
    size += OVERHEAD + bytes.capacity();
    return true;
  }

  /** Copies the oldest datagrams into the batch. They stay here until {@link #remove}. */
  void copyTo(SendBatch batch) {
    for (Iterator<Datagram> rest = waiting.iterator(); rest.hasNext() && !batch.isFull(); ) {
      Datagram next = rest.next();
      batch.begin().put(next.bytes().clear());
      batch.add(next.bytes().capacity(), next.facts(), next.facts().dscp);
    }
  }

  void remove(int datagrams) {
    for (int i = 0; i < datagrams; i++) {
      size -= OVERHEAD + waiting.remove().bytes().capacity();
    }
  }
}
