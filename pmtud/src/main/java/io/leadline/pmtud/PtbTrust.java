package io.leadline.pmtud;

/** Believes Packet Too Big messages until a probe proves one wrong (RFC 8899, section 8). */
final class PtbTrust {
  private static final int NONE = Integer.MAX_VALUE;

  private int claimed = NONE;
  private boolean contradicted;

  boolean isTrusted() {
    return !contradicted;
  }

  /** Whether the latest message that was used named this size too. */
  boolean repeats(int size) {
    return size == claimed;
  }

  void onUsed(int size) {
    claimed = size;
  }

  /** Returns true when the answered probe first shows a message to have been wrong. */
  boolean onProbeAcked(int size) {
    boolean news = size > claimed && !contradicted;
    contradicted |= news;
    return news;
  }

  /** The path may have grown since, so a larger size would contradict nothing. */
  void expireClaim() {
    claimed = NONE;
  }
}
