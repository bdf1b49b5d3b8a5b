package io.leadline.sctp.internal.util;

import io.leadline.sctp.CloseReason;
import io.leadline.sctp.SctpException;

/** A {@link CloseReason}. */
public record PlainCloseReason(
    CloseReason.Kind kind, String message, int undeliveredMessages, boolean isOrdinary)
    implements CloseReason {
  /** What a call fails with, where no association has ended to give a reason. */
  public static SctpException failure(CloseReason.Kind kind, String message) {
    return new SctpException(new PlainCloseReason(kind, message, 0));
  }

  /** Ordinary only if it is a shutdown. */
  public PlainCloseReason(CloseReason.Kind kind, String message, int undeliveredMessages) {
    this(kind, message, undeliveredMessages, kind == Kind.SHUTDOWN);
  }

  /** The same end with another count. */
  public static PlainCloseReason of(CloseReason reason, int undeliveredMessages) {
    return new PlainCloseReason(
        reason.kind(), reason.message(), undeliveredMessages, reason.isOrdinary());
  }

  @Override
  public String toString() {
    String lost = undeliveredMessages == 0 ? "" : " (" + undeliveredMessages + " undelivered)";
    return kind + ": " + message + lost;
  }
}
