package io.leadline.sctp.internal;

import io.leadline.pmtud.PathMtuStatus;
import io.leadline.sctp.PathStatus;
import io.leadline.sctp.internal.path.Path;
import java.net.InetAddress;
import java.time.Duration;
import java.util.function.Function;

/** One address of the peer, and whether it answers (RFC 9260, sections 5.4 and 8.2; RFC 7829). */
final class Destination {
  private record Status(
      InetAddress address,
      PathStatus.State state,
      boolean isPrimary,
      boolean isCurrent,
      Duration rtt,
      long congestionWindow,
      PathMtuStatus pathMtu)
      implements PathStatus {}

  /** Its place in {@link Connection#peerAddresses}. */
  final int index;

  final InetAddress address;
  final Heartbeats heartbeats;
  Path path;
  PathStatus.State state;

  /** Timeouts in a row. */
  int errors;

  /** A Port Unreachable has come since it last answered. */
  boolean portIsClosed;

  Destination(
      Tcb tcb, int index, InetAddress address, Function<Destination, Path> paths, long now) {
    this.index = index;
    this.address = address;
    this.state = index == 0 ? PathStatus.State.ACTIVE : PathStatus.State.UNCONFIRMED;
    this.path = paths.apply(this);
    this.heartbeats = new Heartbeats(tcb, this, now);
  }

  boolean isActive() {
    return state == PathStatus.State.ACTIVE;
  }

  boolean isConfirmed() {
    return state != PathStatus.State.UNCONFIRMED;
  }

  PathStatus status(boolean primary, boolean current) {
    Duration rtt = Duration.ofNanos(path.rtt().smoothed());
    return new Status(
        address,
        state,
        primary,
        current,
        rtt,
        path.congestion().window(),
        path.discovery().status());
  }
}
