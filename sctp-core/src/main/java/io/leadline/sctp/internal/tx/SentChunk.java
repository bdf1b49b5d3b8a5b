package io.leadline.sctp.internal.tx;

import static java.util.Objects.requireNonNull;

import io.leadline.sctp.internal.cc.DeliveryRate;
import org.jspecify.annotations.Nullable;

/** A chunk that has a TSN. Instances live in a ring, and are reused. */
final class SentChunk extends DeliveryRate.Stamp {
  enum State {
    IN_FLIGHT,
    /** Waiting to be sent again. */
    LOST,
    /** In a gap block, which the peer may still take back. */
    ACKED,
    ABANDONED
  }

  long tsn;
  State state = State.ACKED;
  private @Nullable OutMessage owner;
  int offset;
  int length;

  /** With the header and padding. */
  int wireSize;

  int fragment;

  /** The TSN of the next chunk of the same message, or 0. */
  long nextOfMessage;

  int transmissions;

  /** Of the latest transmission: its place among all, and its packet. */
  long order;

  int packetSize;
  boolean firstInPacket;

  /** The neighbours in flight, in the order of sending. */
  @Nullable SentChunk earlier;

  @Nullable SentChunk later;

  OutMessage owner() {
    return requireNonNull(owner);
  }

  void setOwner(@Nullable OutMessage message) {
    owner = message;
  }

  boolean endsMessage() {
    return offset + length == owner().message.size();
  }
}
