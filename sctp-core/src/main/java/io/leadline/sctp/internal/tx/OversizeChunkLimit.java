package io.leadline.sctp.internal.tx;

import io.leadline.sctp.CloseReason;
import io.leadline.sctp.internal.packet.AbortException;
import io.leadline.sctp.internal.packet.Header;
import io.leadline.sctp.internal.path.SctpPath;
import io.leadline.sctp.internal.util.Time;

/**
 * Watches a chunk that was cut before the path shrank below it. It can go only in IP fragments, and
 * if those are dropped too, the association must end rather than stall.
 */
final class OversizeChunkLimit {
  private static final int MAX_ATTEMPTS = 10;
  private static final long PATIENCE = 5 * Time.SECOND;

  private long tsn;
  private int attempts;
  private long since;

  /** Whether a SACK or a HEARTBEAT ACK has come since the last attempt. */
  boolean answered;

  static boolean applies(SentChunk chunk, SctpPath path) {
    return chunk.state() != SentChunk.ChunkState.ABANDONED
        && Header.SIZE + chunk.wireSize > path.discovery.status().plpmtu();
  }

  /**
   * The lowest unacknowledged chunk is about to go in fragments of {@code pmtu} bytes. In an outage
   * its loss says nothing of fragments, so an attempt counts only if the peer has answered
   * something since the last.
   */
  void onSending(SentChunk chunk, int pmtu, long now) {
    if (chunk.tsn != tsn) {
      tsn = chunk.tsn;
      attempts = 0;
      since = now;
    }
    boolean wasAnswered = answered;
    answered = false;
    if (wasAnswered && ++attempts > MAX_ATTEMPTS && now - since >= PATIENCE) {
      throw AbortException.of(
          CloseReason.Kind.PATH_MTU_TOO_SMALL,
          "the path MTU fell to %d bytes, below a chunk already sent, and IP fragments are dropped"
              .formatted(pmtu));
    }
  }
}
