package io.leadline.sctp;

/** The statistics of a whole endpoint in the SCTP MIB (RFC 3873), in its order. */
public enum SctpCounter {
  /**
   * sctpCurrEstab: the associations that are open now, or closing with data still to send. It is
   * the only one that falls.
   */
  CURRENTLY_ESTABLISHED("sctpCurrEstab"),
  /** sctpActiveEstabs: associations that this side has opened. */
  ACTIVE_OPENS("sctpActiveEstabs"),
  /** sctpPassiveEstabs: associations that it has accepted. */
  PASSIVE_OPENS("sctpPassiveEstabs"),
  /** sctpAborteds: associations and connects that have ended in any way but a shutdown. */
  ABORTS("sctpAborteds"),
  /** sctpShutdowns: graceful ends. */
  SHUTDOWNS("sctpShutdowns"),
  /** sctpOutOfBlues: intact packets that were for no association or listener. */
  OUT_OF_THE_BLUE("sctpOutOfBlues"),
  /** sctpChecksumErrors: packets with a wrong checksum. */
  CHECKSUM_ERRORS("sctpChecksumErrors"),
  /**
   * sctpOutCtrlChunks: chunks other than DATA. Unlike in the RFC, one that is repeated counts
   * again.
   */
  CONTROL_CHUNKS_SENT("sctpOutCtrlChunks"),
  /** sctpOutOrderChunks: ordered DATA, without retransmissions. */
  ORDERED_CHUNKS_SENT("sctpOutOrderChunks"),
  /** sctpOutUnorderChunks: unordered DATA, without retransmissions. */
  UNORDERED_CHUNKS_SENT("sctpOutUnorderChunks"),
  /**
   * sctpInCtrlChunks: chunks other than DATA. Unlike in the RFC, one that is repeated counts again.
   */
  CONTROL_CHUNKS_RECEIVED("sctpInCtrlChunks"),
  /** sctpInOrderChunks: ordered DATA, without duplicates. */
  ORDERED_CHUNKS_RECEIVED("sctpInOrderChunks"),
  /** sctpInUnorderChunks: unordered DATA, without duplicates. */
  UNORDERED_CHUNKS_RECEIVED("sctpInUnorderChunks"),
  /** sctpFragUsrMsgs: messages sent in several chunks. */
  MESSAGES_FRAGMENTED("sctpFragUsrMsgs"),
  /** sctpReasmUsrMsgs: messages joined from several chunks. */
  MESSAGES_REASSEMBLED("sctpReasmUsrMsgs"),
  /** sctpOutSCTPPacks: all packets. */
  PACKETS_SENT("sctpOutSCTPPacks"),
  /** sctpInSCTPPacks: all packets. */
  PACKETS_RECEIVED("sctpInSCTPPacks");

  private final String mibName;

  SctpCounter(String mibName) {
    this.mibName = mibName;
  }

  /** Its name in the MIB, such as {@code sctpCurrEstab}. */
  public String mibName() {
    return mibName;
  }
}
