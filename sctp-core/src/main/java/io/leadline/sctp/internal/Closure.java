package io.leadline.sctp.internal;

import io.leadline.sctp.CloseReason;

/** A {@link CloseReason}. */
public record Closure(CloseReason.Kind kind, String message, int undeliveredMessages)
    implements CloseReason {
  @Override
  public String toString() {
    String lost = undeliveredMessages == 0 ? "" : " (" + undeliveredMessages + " undelivered)";
    return kind + ": " + message + lost;
  }
}
