package io.leadline.sctp.internal.destination;

import io.leadline.pmtud.PathMtuStatus;
import io.leadline.sctp.PathStatus;
import io.leadline.sctp.internal.path.SctpPath;
import java.net.InetAddress;
import java.time.Duration;
import java.util.function.Function;

/** One address of the peer, and whether it answers (RFC 9260, sections 5.4 and 8.2; RFC 7829). */
public final class Destination {
  private record PathSnapshot(
      InetAddress address,
      PathStatus.State state,
      boolean isPrimary,
      boolean isCurrent,
      Duration rtt,
      Duration rto,
      long congestionWindow,
      long retransmissions,
      PathMtuStatus pathMtu)
      implements PathStatus {}

  /** The number by which the host knows this path. It never changes, and 0 is the handshake's. */
  public final int id;

  public final InetAddress address;
  public final Heartbeats heartbeats;
  public SctpPath path;
  public long retransmissions;
  PathStatus.State state;

  /** Timeouts in a row. */
  int errors;

  /** A Port Unreachable has come since it last answered. */
  boolean portIsClosed;

  Destination(
      DestinationTable table,
      int id,
      InetAddress address,
      Function<Destination, SctpPath> paths,
      long now) {
    this.id = id;
    this.address = address;
    this.state = id == 0 ? PathStatus.State.ACTIVE : PathStatus.State.UNCONFIRMED;
    this.path = paths.apply(this);
    this.heartbeats = new Heartbeats(table, this, now);
  }

  boolean isActive() {
    return state == PathStatus.State.ACTIVE;
  }

  public boolean isConfirmed() {
    return state != PathStatus.State.UNCONFIRMED;
  }

  PathStatus status(boolean primary, boolean current) {
    Duration rtt = Duration.ofNanos(path.rtt.smoothed());
    return new PathSnapshot(
        address,
        state,
        primary,
        current,
        rtt,
        Duration.ofNanos(path.rtt.rto()),
        path.congestion.window(),
        retransmissions,
        path.discovery.status());
  }
}
