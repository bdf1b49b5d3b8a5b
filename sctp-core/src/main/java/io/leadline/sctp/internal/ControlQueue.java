package io.leadline.sctp.internal;

import io.leadline.sctp.internal.packet.PacketWriter;
import java.util.ArrayDeque;

/** Control chunks that wait for the next packet. */
final class ControlQueue {
  /** Answers to the peer stop at either limit. It asks again, as it would after a loss. */
  private static final int MAX_CHUNKS = 64;

  private static final int MAX_BYTES = 128 * 1024;

  private final ArrayDeque<byte[]> chunks = new ArrayDeque<>(0);
  private int bytes;
  private long dropped;

  /** Queues a chunk of this side's own, of which a timer limits the number. */
  void add(byte[] chunk) {
    chunks.add(chunk);
    bytes += chunk.length;
  }

  /** Queues an answer to the peer, or counts it as dropped. */
  void offer(byte[] chunk) {
    if (chunks.size() < MAX_CHUNKS && bytes < MAX_BYTES) {
      add(chunk);
    } else {
      dropped++;
    }
  }

  boolean isEmpty() {
    return chunks.isEmpty();
  }

  long dropped() {
    return dropped;
  }

  /**
   * Writes those that fit {@code size}. The first always does: the answer to a padded HEARTBEAT is
   * the peer's probe, and may be larger than any size confirmed here.
   */
  void write(PacketWriter out, int size) {
    while (!chunks.isEmpty() && (out.isEmpty() || out.size() + chunks.element().length <= size)) {
      bytes -= chunks.element().length;
      out.putChunk(chunks.remove());
    }
  }

  void clear() {
    chunks.clear();
    bytes = 0;
  }
}
