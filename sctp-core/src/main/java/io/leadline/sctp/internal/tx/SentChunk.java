package io.leadline.sctp.internal.tx;

import io.leadline.sctp.internal.cc.DeliveryCounter;

/**
 * A chunk that has a TSN. Instances live in a ring, and are reused. They hold no references: each
 * store of one into a long-lived object is work for the garbage collector.
 */
final class SentChunk extends DeliveryCounter.Stamp {
  enum ChunkState {
    IN_FLIGHT,
    /** Waiting to be sent again. */
    LOST,
    /** In a gap block, which the peer may still take back. */
    ACKED,
    ABANDONED
  }

  private static final ChunkState[] STATES = ChunkState.values();

  long tsn;
  private byte state;
  boolean endsMessage;
  int offset;
  int length;

  /** Its size with the header and padding. */
  int wireSize;

  int fragment;

  /** The TSN of the next chunk of the same message, or 0. */
  long nextOfMessage;

  int transmissions;

  /** These describe its latest transmission: its number in the order of sending, and its packet. */
  long order;

  int packetSize;
  boolean firstInPacket;

  /** The TSNs of the neighbours in flight, in the order of sending, or 0. */
  long earlier;

  long later;

  ChunkState state() {
    return STATES[state];
  }

  @SuppressWarnings("EnumOrdinal") // Only this class sees the number.
  void setState(ChunkState next) {
    state = (byte) next.ordinal();
  }
}
