package io.leadline.sctp.internal.packet;

import io.leadline.sctp.CloseReason;

/** Thrown where an association finds that it cannot go on. The connection then sends ABORT. */
public final class AbortException extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final CloseReason.Kind kind;
  private final byte[] errorCause;

  public AbortException(CloseReason.Kind kind, String message, byte[] errorCause) {
    super(message, null, false, false);
    this.kind = kind;
    this.errorCause = errorCause.clone();
  }

  public static AbortException violation(String message) {
    return violation(message, Cause.PROTOCOL_VIOLATION.encode(message));
  }

  public static AbortException violation(String message, byte[] errorCause) {
    return new AbortException(CloseReason.Kind.PROTOCOL_VIOLATION, message, errorCause);
  }

  /** An ending that is this side's choice, with the same words for both sides. */
  public static AbortException of(CloseReason.Kind kind, String message) {
    // The peer would take an empty reason for an ordinary close.
    return new AbortException(
        kind, message, Cause.USER_ABORT.encode(message.isEmpty() ? " " : message));
  }

  public CloseReason.Kind kind() {
    return kind;
  }

  public byte[] toChunk(int flags) {
    return Tlv.chunk(ChunkType.ABORT, flags, errorCause);
  }
}
