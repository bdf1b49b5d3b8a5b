package io.leadline.sctp;

import java.io.IOException;

/** An association could not open, or ended before it had done what was asked. */
public final class SctpException extends IOException {
  private static final long serialVersionUID = 1;

  private final transient CloseReason reason;

  public SctpException(CloseReason reason) {
    super(reason.message());
    this.reason = reason;
  }

  public CloseReason reason() {
    return reason;
  }
}
