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

  /** Counts the packet at a buffer's position, and its control chunks, which precede any DATA. */
  public void onSent(ByteBuffer packet, int length) {
    add(SctpCounter.PACKETS_SENT, 1);
    int end = packet.position() + length;
    for (int at = packet.position() + Header.SIZE;
        at < end && !ChunkType.isData(packet.get(at));
        at += Tlv.padded(packet.getChar(at + 2))) {
      add(SctpCounter.CONTROL_CHUNKS_SENT, 1);
    }
  }
}
