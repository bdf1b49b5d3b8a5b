package io.leadline.sctp.internal.tx;

import io.leadline.sctp.internal.packet.ChunkType;
import io.leadline.sctp.internal.packet.PacketWriter;
import io.leadline.sctp.internal.packet.Tlv;
import java.util.ArrayDeque;

/** Control chunks that wait for the next packet. */
public final class ControlQueue {
  /** The path of a chunk that may take whichever is best when it leaves. */
  private static final int ANY_PATH = -1;

  /** Answers to the peer stop at either limit. It asks again, as it would after a loss. */
  private static final int MAX_CHUNKS = 64;

  private static final int MAX_BYTES = 128 * 1024;

  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  private record QueuedChunk(byte[] chunk, int path) {}

  private final ArrayDeque<QueuedChunk> entries = new ArrayDeque<>(0);
  private int bytes;
  public long dropped;

  /** Queues a chunk that this side originates. Timers pace these, so they need no limit here. */
  public void add(byte[] chunk) {
    add(chunk, ANY_PATH);
  }

  public void add(byte[] chunk, int path) {
    entries.add(new QueuedChunk(chunk, path));
    bytes += chunk.length;
  }

  /** Queues an answer to the peer, or counts it as dropped. */
  public void offer(byte[] chunk) {
    offer(chunk, ANY_PATH);
  }

  public void offer(byte[] chunk, int path) {
    if (entries.size() < MAX_CHUNKS && bytes < MAX_BYTES) {
      add(chunk, path);
    } else {
      dropped++;
    }
  }

  /** Offers an ERROR chunk with this cause. */
  public void reportError(byte[] cause) {
    offer(Tlv.chunk(ChunkType.ERROR, 0, cause));
  }

  public boolean isEmpty() {
    return entries.isEmpty();
  }

  /**
   * Writes the leading chunks that share a path and fit {@code size}. The first is written whatever
   * its size: the answer to a padded HEARTBEAT is the peer's probe, and may be larger than any size
   * confirmed here.
   *
   * @return their path
   */
  public int write(PacketWriter out, int size, int bestPath) {
    int path = pathOfFirst(bestPath);
    do {
      bytes -= entries.element().chunk.length;
      out.putChunk(entries.remove().chunk);
    } while (!isEmpty()
        && pathOfFirst(bestPath) == path
        && out.size() + entries.element().chunk.length <= size);
    return path;
  }

  public void clear() {
    entries.clear();
    bytes = 0;
  }

  private int pathOfFirst(int bestPath) {
    return entries.element().path == ANY_PATH ? bestPath : entries.element().path;
  }
}
