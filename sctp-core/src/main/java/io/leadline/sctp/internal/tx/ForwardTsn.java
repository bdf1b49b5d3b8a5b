package io.leadline.sctp.internal.tx;

import io.leadline.sctp.internal.packet.ChunkType;
import io.leadline.sctp.internal.packet.PacketWriter;
import java.util.LinkedHashMap;
import java.util.Map;

/** Tells the peer to stop waiting for abandoned chunks (RFC 3758, section 3.5). */
final class ForwardTsn {
  private static final int FIXED_SIZE = 8;

  private final OutstandingChunks outstanding;
  private final boolean interleaved;
  private long sentTsn;
  private long sentAt;
  private boolean repeat;

  /** Advanced.Peer.Ack.Point. */
  private long point;

  /**
   * The value of {@link #point} at the last FORWARD TSN, which may have had room to skip only as
   * far as {@link #sentTsn}.
   */
  private long sentPoint;

  ForwardTsn(OutstandingChunks outstanding, boolean interleaved) {
    this.outstanding = outstanding;
    this.interleaved = interleaved;
  }

  /** Whether the peer has yet to acknowledge a skip. */
  boolean isPending() {
    point = Math.max(point, outstanding.cumulative());
    while (point < outstanding.lastTsn() && outstanding.owner(point + 1).abandoned) {
      point++;
    }
    return point > outstanding.cumulative();
  }

  boolean isDue() {
    return isPending() && (repeat || point > sentPoint || outstanding.cumulative() >= sentTsn);
  }

  /** Asks for the chunk again, if the last was sent no later than {@code time}. */
  void repeatIfSentBy(long time) {
    repeat |= sentAt <= time && isPending();
  }

  /** Writes as much of the skip as fits {@code room}; returns false if nothing does. */
  boolean write(PacketWriter out, int room, long now) {
    int entrySize = interleaved ? 8 : 4;
    int maxEntries = (room - FIXED_SIZE) / entrySize;
    if (maxEntries < 1) {
      return false;
    }
    Map<Integer, Integer> skipped = new LinkedHashMap<>();
    long tsn = outstanding.cumulative();
    while (tsn < point && skipped.size() < maxEntries) {
      OutMessage message = outstanding.owner(++tsn);
      boolean unordered = message.message.isUnordered();
      if (interleaved || !unordered) {
        skipped.put(message.stream.id << 16 | (unordered ? 1 : 0), message.sequence);
      }
    }
    int type = interleaved ? ChunkType.I_FORWARD_TSN : ChunkType.FORWARD_TSN;
    out.putChunkHeader(type, 0, FIXED_SIZE + entrySize * skipped.size());
    out.putInt((int) tsn);
    skipped.forEach(
        (stream, sequence) -> {
          if (interleaved) {
            out.putInt(stream);
            out.putInt(sequence);
          } else {
            out.putShorts(stream >>> 16, sequence);
          }
        });
    sentTsn = tsn;
    sentPoint = point;
    sentAt = now;
    repeat = false;
    return true;
  }
}
