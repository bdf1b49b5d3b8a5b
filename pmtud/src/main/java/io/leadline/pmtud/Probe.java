package io.leadline.pmtud;

import org.jspecify.annotations.Nullable;

/** A probe to send at once: exactly {@link #size} bytes, in a form whose answer has the nonce. */
public final class Probe {
  private final int size;
  private final long nonce;
  final long sentAt;
  final long expiresAt;

  /** The trial that this probe is a part of, if any. */
  final @Nullable Trial trial;

  /** Of that trial when this was sent: the controls sent, and those answered. */
  final int controlsBefore;

  final int strikesBefore;

  Probe(int size, long nonce, long sentAt, long expiresAt, @Nullable Trial trial) {
    this.size = size;
    this.nonce = nonce;
    this.sentAt = sentAt;
    this.expiresAt = expiresAt;
    this.trial = trial;
    this.controlsBefore = trial == null ? 0 : trial.controlsSent();
    this.strikesBefore = trial == null ? 0 : trial.strikes();
  }

  /** The packet size, without the encapsulation's overhead. */
  public int size() {
    return size;
  }

  /** The random number that identifies this probe (RFC 8899, section 4.1). */
  public long nonce() {
    return nonce;
  }

  @Override
  public String toString() {
    return "probe of " + size + " bytes";
  }
}
