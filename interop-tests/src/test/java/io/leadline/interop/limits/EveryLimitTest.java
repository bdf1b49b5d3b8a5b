package io.leadline.interop.limits;

import io.leadline.interop.rig.Rig;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;

/** A server in a small heap is pushed against every limit at once. */
@Execution(ExecutionMode.SAME_THREAD)
class EveryLimitTest {
  /** The limits grow with the heap. {@code scripts/soak limits} tries another. */
  private static final int HEAP_MIB = Integer.getInteger("soak.heap", 32);

  @RegisterExtension final Rig rig = new Rig();

  @Test
  void aBystandersEchoKeepsComingBackFromSctpEndpoints() throws Exception {
    new SctpPressures(rig, HEAP_MIB).applyAtOnce();
  }

  @Test
  void aBystandersEchoKeepsComingBackFromAWebRtcServer() throws Exception {
    new WebRtcPressures(rig, HEAP_MIB).applyAtOnce();
  }
}
