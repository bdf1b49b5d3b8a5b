package io.leadline.pmtud;

import java.time.Duration;

/**
 * A snapshot of discovery on one path.
 *
 * <p>Not for users to implement: later releases may add methods.
 */
public interface PathMtuStatus {
  PathMtuState state();

  /** Whether the size may still change with no change in the path. */
  boolean isSearching();

  /** The largest confirmed IP packet, all headers included; until one is, the base size. */
  int pmtu();

  /** {@link #pmtu} without the encapsulation's overhead. */
  int plpmtu();

  long probesSent();

  /** Packet Too Big messages that were validated and used. */
  long ptbAccepted();

  /** Packet Too Big messages that were dropped. */
  long ptbRejected();

  /** How often a size in use stopped working. */
  long blackHoles();

  /** How long the latest finished search took, its last PROBE_TIMER included; zero before one. */
  Duration searchTime();
}
