package io.leadline.sctp.internal.rx;

/**
 * A stream that has been reset, until the cumulative TSN reaches its first new message. Until then
 * a FORWARD TSN may list a number from before the reset or from after it, and nothing in the chunk
 * says which. So the listed number is ignored, and the number of that first new message shows how
 * many were skipped.
 */
final class Renumbering {
  final int stream;

  /** With I-DATA, unordered messages have a numbering of their own. */
  final boolean unordered;

  /** The lowest TSN received on the stream since the reset. */
  long firstTsn = Long.MAX_VALUE;

  /** The sequence number of the last message that needs a chunk below that TSN. */
  int lastMissing;

  /** Whether a FORWARD TSN has listed the stream meanwhile. */
  boolean skipped;

  Renumbering(int stream, boolean unordered) {
    this.stream = stream;
    this.unordered = unordered;
  }
}
