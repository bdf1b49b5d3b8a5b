package io.leadline.sctp.sim;

import io.netty.buffer.AbstractByteBufAllocator;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.UnpooledHeapByteBuf;
import java.util.ArrayList;
import java.util.List;

/** An allocator that remembers its buffers, so that a leak shows in the run that caused it. */
public final class Buffers extends AbstractByteBufAllocator {
  private final List<ByteBuf> all = new ArrayList<>();

  public void requireAllReleased() {
    if (all.stream().anyMatch(buffer -> buffer.refCnt() != 0)) {
      throw new AssertionError("a buffer was never released");
    }
  }

  @Override
  public boolean isDirectBufferPooled() {
    return false;
  }

  @Override
  protected ByteBuf newHeapBuffer(int initialCapacity, int maxCapacity) {
    ByteBuf buffer = new UnpooledHeapByteBuf(this, initialCapacity, maxCapacity);
    all.add(buffer);
    return buffer;
  }

  @Override
  protected ByteBuf newDirectBuffer(int initialCapacity, int maxCapacity) {
    return newHeapBuffer(initialCapacity, maxCapacity);
  }
}
