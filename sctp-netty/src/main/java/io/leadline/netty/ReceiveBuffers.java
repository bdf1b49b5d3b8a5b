package io.leadline.netty;

import io.leadline.sctp.SctpEngine;
import io.netty.buffer.AbstractByteBufAllocator;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.ChannelConfig;
import io.netty.channel.FixedRecvByteBufAllocator;
import io.netty.channel.MaxMessagesRecvByteBufAllocator;
import io.netty.channel.RecvByteBufAllocator;
import io.netty.channel.socket.DatagramChannel;
import java.util.function.IntSupplier;

/** Netty reads a datagram into 2,048 bytes by default, and drops the rest without a word. */
final class ReceiveBuffers {
  private static final int SIZE = SctpEngine.MAX_PACKET_SIZE;

  private ReceiveBuffers() {}

  /** On the event loop. Other kinds of channel are left alone. */
  @SuppressWarnings("deprecation") // Netty's own signatures name the deprecated Handle.
  static void fitAnyDatagram(Channel channel) {
    if (!(channel instanceof DatagramChannel)) {
      return;
    }
    ChannelConfig config = channel.config();
    RecvByteBufAllocator old = config.getRecvByteBufAllocator();
    if (!(old instanceof FixedRecvByteBufAllocator) || old.newHandle().guess() < SIZE) {
      FixedRecvByteBufAllocator fixed = new FixedRecvByteBufAllocator(SIZE);
      if (old instanceof MaxMessagesRecvByteBufAllocator limited) {
        fixed.maxMessagesPerRead(limited.maxMessagesPerRead());
      }
      config.setRecvByteBufAllocator(fixed);
    }
    // A channel that has read before keeps the handle of its old setting for good.
    RecvByteBufAllocator.Handle inUse = channel.unsafe().recvBufAllocHandle();
    if (inUse.guess() < SIZE && !(config.getAllocator() instanceof Enlarging)) {
      config.setAllocator(new Enlarging(config.getAllocator(), inUse::guess));
    }
  }

  /** Gives a buffer of the full size whenever it is asked for the size of a read. */
  private static final class Enlarging extends AbstractByteBufAllocator {
    private final ByteBufAllocator source;
    private final IntSupplier readSize;

    Enlarging(ByteBufAllocator source, IntSupplier readSize) {
      super(prefersDirect(source));
      this.source = source;
      this.readSize = readSize;
    }

    private static boolean prefersDirect(ByteBufAllocator source) {
      ByteBuf sample = source.buffer(1);
      boolean direct = sample.isDirect();
      sample.release();
      return direct;
    }

    @Override
    protected ByteBuf newHeapBuffer(int capacity, int maxCapacity) {
      return source.heapBuffer(enlarge(capacity, maxCapacity), maxCapacity);
    }

    @Override
    protected ByteBuf newDirectBuffer(int capacity, int maxCapacity) {
      return source.directBuffer(enlarge(capacity, maxCapacity), maxCapacity);
    }

    @Override
    public boolean isDirectBufferPooled() {
      return source.isDirectBufferPooled();
    }

    private int enlarge(int capacity, int maxCapacity) {
      return capacity == readSize.getAsInt() && capacity < SIZE && maxCapacity >= SIZE
          ? SIZE
          : capacity;
    }
  }
}
