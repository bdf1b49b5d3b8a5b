package io.leadline.fuzz;

import io.netty.buffer.AbstractByteBufAllocator;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.UnpooledHeapByteBuf;
import java.util.ArrayList;
import java.util.List;

/** An allocator that remembers its buffers, so that a leak shows in the input that caused it. */
final class Buffers extends AbstractByteBufAllocator {
  private final List<ByteBuf> all = new ArrayList<>();

  void requireAllReleased() {
    Require.that(all.stream().allMatch(buffer -> buffer.refCnt() == 0), "no buffer leaks");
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
