package io.leadline.webrtc;

import java.util.Objects;

/**
 * An offer, answer or candidate that cannot be used. Its message is safe to log, and to show to the
 * peer.
 */
public final class SdpException extends Exception {
  private static final long serialVersionUID = 1;

  private final int line;

  /** Describes a problem at a line counted from 1, or with 0 in the text as a whole. */
  public SdpException(int line, String problem) {
    super((line == 0 ? "SDP: " : "SDP line " + line + ": ") + problem);
    this.line = line;
  }

  /** Never null. */
  @Override
  public String getMessage() {
    return Objects.requireNonNull(super.getMessage());
  }

  /** The line at fault, counted from 1, or 0 if no one line is. */
  public int line() {
    return line;
  }
}
