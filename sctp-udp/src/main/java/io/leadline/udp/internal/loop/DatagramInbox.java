package io.leadline.udp.internal.loop;

import io.leadline.sctp.internal.datagram.PacketFacts;
import java.nio.ByteBuffer;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiConsumer;
import java.util.function.BooleanSupplier;

/** Copies datagrams from other threads to a loop, within a limit. Any thread may use it. */
public final class DatagramInbox {
  /** The most that may wait, each datagram with the objects around it. */
  private static final int MAX_WAITING_BYTES = 4 << 20;

  private static final int DATAGRAM_OVERHEAD = 256;

  private final EventLoop loop;
  private final BooleanSupplier open;
  private final AtomicInteger waitingBytes = new AtomicInteger();

  /** {@code open} is asked on the loop, before each delivery. */
  public DatagramInbox(EventLoop loop, BooleanSupplier open) {
    this.loop = loop;
    this.open = open;
  }

  /** Returns false if too many wait. */
  public boolean offer(
      ByteBuffer bytes, PacketFacts facts, BiConsumer<ByteBuffer, PacketFacts> delivery) {
    int cost = bytes.remaining() + DATAGRAM_OVERHEAD;
    if (waitingBytes.addAndGet(cost) > MAX_WAITING_BYTES) {
      waitingBytes.addAndGet(-cost);
      return false;
    }
    PacketFacts from = facts.copy();
    ByteBuffer copy = ByteBuffer.allocate(bytes.remaining()).put(bytes.duplicate()).flip();
    loop.execute(
        () -> {
          waitingBytes.addAndGet(-cost);
          if (open.getAsBoolean()) {
            delivery.accept(copy, from);
          }
        });
    return true;
  }
}
