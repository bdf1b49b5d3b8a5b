package io.leadline.sctp.internal.packet;

import io.leadline.sctp.SctpCounter;
import java.nio.ByteBuffer;

/** The {@link SctpCounter}s of one stack. Its thread counts, and any may read. */
@SuppressWarnings("EnumOrdinal") // An EnumMap would box each count.
public final class Counters {
  /** Counts nothing, for the stacks whose counters nobody can ask for. */
  public static final Counters NONE = new Counters(0);

  private final long[] values;

  public Counters() {
    this(SctpCounter.values().length);
  }

  private Counters(int size) {
    values = new long[size];
  }

  public long get(SctpCounter counter) {
    return values[counter.ordinal()];
  }

  public void add(SctpCounter counter, int amount) {
    if (values.length > 0) {
      values[counter.ordinal()] += amount;
    }
  }

  /**
   * Counts the packet at a buffer's position, and its chunks.
   *
   * @param lastTsn the highest that was sent before it
   */
  public void onSent(ByteBuffer packet, int length, int lastTsn) {
    if (values.length == 0) {
      return;
    }
    add(SctpCounter.PACKETS_SENT, 1);
    int end = packet.position() + length;
    for (int at = packet.position() + Header.SIZE; at < end; ) {
      int header = packet.getInt(at);
      if (!isData(header >>> 24)) {
        add(SctpCounter.CONTROL_CHUNKS_SENT, 1);
      } else if (packet.getInt(at + Tlv.HEADER) - lastTsn > 0) {
        int flags = header >>> 16;
        boolean ordered = (flags & DataChunk.UNORDERED) == 0;
        add(ordered ? SctpCounter.ORDERED_CHUNKS_SENT : SctpCounter.UNORDERED_CHUNKS_SENT, 1);
        if ((flags & (DataChunk.BEGIN | DataChunk.END)) == DataChunk.BEGIN) {
          add(SctpCounter.MESSAGES_FRAGMENTED, 1);
        }
      }
      at += Tlv.padded(header & 0xFFFF);
    }
  }

  /** Counts a chunk that is not a duplicate. */
  public void onReceived(Tlv chunk) {
    if (!isData(chunk.chunkType())) {
      add(SctpCounter.CONTROL_CHUNKS_RECEIVED, 1);
    } else if ((chunk.flags() & DataChunk.UNORDERED) == 0) {
      add(SctpCounter.ORDERED_CHUNKS_RECEIVED, 1);
    } else {
      add(SctpCounter.UNORDERED_CHUNKS_RECEIVED, 1);
    }
  }

  private static boolean isData(int type) {
    return type == ChunkType.DATA || type == ChunkType.I_DATA;
  }
}
