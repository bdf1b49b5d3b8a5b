package io.leadline.leakcheck;

import io.netty.buffer.UnpooledByteBufAllocator;
import java.lang.ref.PhantomReference;
import java.lang.ref.Reference;
import java.lang.ref.ReferenceQueue;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.extension.AfterAllCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/**
 * Turns what Netty's leak detector would only log into a failure of the test class that has just
 * run. JUnit finds it as a service.
 */
public final class LeakCheck implements AfterAllCallback {
  /** For the service loader. */
  public LeakCheck() {}

  @Override
  public void afterAll(ExtensionContext context) throws InterruptedException {
    // The first round finds the garbage. By the end of the second, all of it has been queued.
    collectGarbage();
    collectGarbage();
    // The detector reads its queue when it is given another buffer to track.
    UnpooledByteBufAllocator.DEFAULT.directBuffer(1).release();
    List<String> leaks = new ArrayList<>();
    RecordingDetector.REPORTS.drainTo(leaks);
    if (!leaks.isEmpty()) {
      throw new AssertionError("A buffer was never released:" + String.join("\n", leaks));
    }
  }

  private static void collectGarbage() throws InterruptedException {
    ReferenceQueue<Object> queue = new ReferenceQueue<>();
    Reference<Object> marker = new PhantomReference<>(new Object(), queue);
    try {
      do {
        System.gc();
      } while (queue.remove(1000) == null);
    } finally {
      Reference.reachabilityFence(marker);
    }
  }
}
