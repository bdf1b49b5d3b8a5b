package io.leadline.pmtud;

/**
 * One step of discovery, for logs and displays.
 *
 * <p>Not for users to implement: later releases may add methods.
 */
public interface PathMtuEvent {
  /** What happened. Later releases may add kinds. */
  enum Kind {
    PROBE_SENT,
    PROBE_ACKED,
    /** No answer came in about a round trip. A late one still counts. */
    PROBE_OVERDUE,
    PTB_ACCEPTED,
    /** It failed validation, named an impossible size, or such messages are not trusted. */
    PTB_REJECTED,
    /** A probe got through that a Packet Too Big had ruled out. Later ones are rejected. */
    PTB_CONTRADICTED,
    /** Large packets are being lost. Data goes in small ones while probes decide. */
    BLACK_HOLE_SUSPECTED,
    /** The size in use works after all. */
    SUSPICION_CLEARED,
    /** The size in use has stopped working. */
    BLACK_HOLE,
    /** The state or the size has changed, or a search has ended. */
    STATUS_CHANGED
  }

  Kind kind();

  /** The IP packet size concerned: the probe's, the one reported, or the one in use. */
  int mtu();

  /** When it happened, in nanoseconds on the clock that drives discovery. */
  long nanoTime();

  /** Where discovery stood as it happened. */
  PathMtuStatus status();
}
