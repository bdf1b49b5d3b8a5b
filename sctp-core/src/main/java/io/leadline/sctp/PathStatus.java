package io.leadline.sctp;

import io.leadline.pmtud.PathMtuStatus;
import java.net.InetAddress;
import java.time.Duration;

/**
 * An immutable snapshot of the path to one of the peer's addresses.
 *
 * <p>Not for users to implement: later releases may add methods.
 */
public interface PathStatus {
  /** Whether a path can be used. */
  enum State {
    /** The peer has listed the address, but has not yet answered there. It gets no data. */
    UNCONFIRMED,
    ACTIVE,
    /** A timer has expired (RFC 7829). It gets data only if no path is active. */
    POTENTIALLY_FAILED,
    /** More than {@link SctpOptions#pathMaxRetransmissions} timers in a row have expired. */
    FAILED
  }

  InetAddress address();

  State state();

  /** Whether data takes this path whenever it is active. */
  boolean isPrimary();

  /** Whether data takes this path now. */
  boolean isCurrent();

  /** The smoothed round-trip time. */
  Duration rtt();

  /** The retransmission time-out. */
  Duration rto();

  long congestionWindow();

  /** DATA chunks sent again on this path. */
  long retransmissions();

  PathMtuStatus pathMtu();
}
