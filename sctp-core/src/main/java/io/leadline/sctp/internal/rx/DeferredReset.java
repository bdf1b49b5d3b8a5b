package io.leadline.sctp.internal.rx;

import io.leadline.sctp.internal.packet.DataChunk;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;

/** A stream reset that waits for earlier data, and holds later data back (RFC 6525, 5.2.2, E2). */
final class DeferredReset {
  final long lastTsn;
  final List<Integer> streams;
  final List<DataChunk> held = new ArrayList<>();
  private final BitSet affected = new BitSet();
  long heldBytes;

  DeferredReset(long lastTsn, List<Integer> streams) {
    this.lastTsn = lastTsn;
    this.streams = streams;
    streams.forEach(affected::set);
  }

  /** Keeps the chunk if it belongs after the reset. */
  boolean hold(DataChunk chunk, long tsn) {
    if (tsn <= lastTsn || !(streams.isEmpty() || affected.get(chunk.stream))) {
      return false;
    }
    held.add(chunk.detach());
    heldBytes += chunk.length;
    return true;
  }
}
