package io.leadline.benchmark.jmh;

import io.leadline.sctp.internal.association.Connection;
import io.leadline.sctp.internal.datagram.PacketFacts;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;

/**
 * Packets on their way in one direction, each with its time of arrival. It allocates nothing in
 * steady use.
 */
final class Pipe {
  private final PacketFacts facts = new PacketFacts();
  private static final int SLOT = 1536;

  private static final class Slot {
    final ByteBuffer packet = ByteBuffer.allocateDirect(SLOT);
    long due;
  }

  private final ArrayDeque<Slot> queue = new ArrayDeque<>();
  private final ArrayDeque<Slot> free = new ArrayDeque<>();

  /** Takes all that a connection has to send now. */
  void fill(Connection from, long now, long delay) {
    while (true) {
      Slot slot = freeSlot();
      int length = from.pollPacket(slot.packet.clear(), facts, now);
      if (length == 0) {
        free.push(slot);
        return;
      }
      slot.packet.limit(length);
      slot.due = now + delay;
      queue.add(slot);
    }
  }

  /** Copies a packet into the slots that {@link #fill} would take, and leaves the pipe empty. */
  void copy(byte[] packet, int count) {
    for (int i = 0; i < count; i++) {
      Slot slot = freeSlot();
      slot.packet.clear().put(packet);
      queue.add(slot);
    }
    clear();
  }

  int size() {
    return queue.size();
  }

  long nextDue() {
    return queue.isEmpty() ? Long.MAX_VALUE : queue.element().due;
  }

  /** The packet is valid until the next {@link #fill}. */
  ByteBuffer take() {
    Slot slot = queue.remove();
    free.push(slot);
    return slot.packet;
  }

  /** Loses this many packets, evenly spread, and never the last. */
  void lose(int count) {
    int size = queue.size();
    for (int i = 0; i < size; i++) {
      boolean lost = i % (size / (count + 1)) == 1 && i / (size / (count + 1)) < count;
      (lost ? free : queue).add(queue.remove());
    }
  }

  void clear() {
    free.addAll(queue);
    queue.clear();
  }

  private Slot freeSlot() {
    return free.isEmpty() ? new Slot() : free.pop();
  }
}
