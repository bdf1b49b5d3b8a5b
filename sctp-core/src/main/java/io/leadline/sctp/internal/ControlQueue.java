package io.leadline.sctp.internal;

import io.leadline.sctp.internal.packet.PacketWriter;
import java.util.ArrayDeque;

/** Control chunks that wait for the next packet. */
final class ControlQueue {
  /** The path of a chunk that may take whichever is best when it leaves. */
  static final int ANY_PATH = -1;

  /** Answers to the peer stop at either limit. It asks again, as it would after a loss. */
  private static final int MAX_CHUNKS = 64;

  private static final int MAX_BYTES = 128 * 1024;

  private static final class Entry {
    final byte[] chunk;
    final int path;

    Entry(byte[] chunk, int path) {
      this.chunk = chunk;
      this.path = path;
    }
  }

  private final ArrayDeque<Entry> entries = new ArrayDeque<>(0);
  private int bytes;
  private long dropped;

  /** Queues a chunk of this side's own, of which a timer limits the number. */
  void add(byte[] chunk) {
    add(chunk, ANY_PATH);
  }

  void add(byte[] chunk, int path) {
    entries.add(new Entry(chunk, path));
    bytes += chunk.length;
  }

  /** Queues an answer to the peer, or counts it as dropped. */
  void offer(byte[] chunk) {
    offer(chunk, ANY_PATH);
  }

  void offer(byte[] chunk, int path) {
    if (entries.size() < MAX_CHUNKS && bytes < MAX_BYTES) {
      add(chunk, path);
    } else {
      dropped++;
    }
  }

  boolean isEmpty() {
    return entries.isEmpty();
  }

  long dropped() {
    return dropped;
  }

  /**
   * Writes those that share a path and fit {@code size}. The first always fits: the answer to a
   * padded HEARTBEAT is the peer's probe, and may be larger than any size confirmed here.
   *
   * @return their path
   */
  int write(PacketWriter out, int size, int bestPath) {
    int path = pathOfFirst(bestPath);
    do {
      bytes -= entries.element().chunk.length;
      out.putChunk(entries.remove().chunk);
    } while (!isEmpty()
        && pathOfFirst(bestPath) == path
        && out.size() + entries.element().chunk.length <= size);
    return path;
  }

  void clear() {
    entries.clear();
    bytes = 0;
  }

  private int pathOfFirst(int bestPath) {
    return entries.element().path == ANY_PATH ? bestPath : entries.element().path;
  }
}
