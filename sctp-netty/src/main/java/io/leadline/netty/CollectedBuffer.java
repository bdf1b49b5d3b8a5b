package io.leadline.netty;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.UnpooledByteBufAllocator;
import io.netty.buffer.UnpooledHeapByteBuf;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * A buffer that counts its references, but that only the garbage collector frees.
 *
 * <p>Handlers own a received message in two ways. Some leave the release to Netty, as a {@code
 * SimpleChannelInboundHandler} does. Others release or pass on the message's buffer themselves,
 * even from within such a handler. Pooled memory would leak under one, or be freed twice under the
 * other.
 */
final class CollectedBuffer extends UnpooledHeapByteBuf {
  private final AtomicInteger references = new AtomicInteger(1);

  CollectedBuffer(byte[] bytes) {
    super(UnpooledByteBufAllocator.DEFAULT, bytes, bytes.length);
  }

  @Override
  public int refCnt() {
    return references.get();
  }

  @Override
  public ByteBuf retain() {
    return retain(1);
  }

  @Override
  public ByteBuf retain(int increment) {
    references.addAndGet(increment);
    return this;
  }

  @Override
  public boolean release() {
    return release(1);
  }

  @Override
  public boolean release(int decrement) {
    return references.updateAndGet(count -> Math.max(0, count - decrement)) == 0;
  }
}
