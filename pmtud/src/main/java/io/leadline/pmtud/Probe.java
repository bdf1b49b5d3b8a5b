package io.leadline.pmtud;

import org.jspecify.annotations.Nullable;

/** A probe to send at once: exactly {@link #size} bytes, in a form whose answer has the nonce. */
public final class Probe {
  private final int size;
  private final long nonce;
  final long sentAt;
  final long expiresAt;

  /** The validation that this probe is a part of, if any. */
  final @Nullable SizeValidation validation;

  /** How many control probes that validation had sent before this probe. */
  final int controlsSentBefore;

  /** How many of those had been answered by then. */
  final int controlsAnsweredBefore;

  Probe(int size, long nonce, long sentAt, long expiresAt, @Nullable SizeValidation validation) {
    this.size = size;
    this.nonce = nonce;
    this.sentAt = sentAt;
    this.expiresAt = expiresAt;
    this.validation = validation;
    this.controlsSentBefore = validation == null ? 0 : validation.controlsSent;
    this.controlsAnsweredBefore = validation == null ? 0 : validation.probeCount;
  }

  /** The packet size, without the encapsulation's overhead. */
  public int size() {
    return size;
  }

  /** The random number that identifies this probe (RFC 8899, section 4.1). */
  public long nonce() {
    return nonce;
  }

  /** The validation that this is a control probe of, or null if it is no control. */
  @Nullable SizeValidation controlled() {
    return validation != null && size < validation.size ? validation : null;
  }

  @Override
  public String toString() {
    return "probe of " + size + " bytes";
  }
}
