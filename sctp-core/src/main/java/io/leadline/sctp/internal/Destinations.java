package io.leadline.sctp.internal;

import io.leadline.pmtud.Encapsulation;
import io.leadline.pmtud.PathMtuEvent;
import io.leadline.pmtud.PathMtuOptions;
import io.leadline.sctp.PathStatus;
import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.packet.Init;
import io.leadline.sctp.internal.path.Path;
import io.leadline.sctp.internal.tx.Sender;
import java.net.InetAddress;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The paths of an association, and which one each packet takes (RFC 9260, section 6.4). */
final class Destinations {
  /** Those that this side sends to. The first is the one that the handshake used. */
  final List<Destination> all;

  private final Tcb tcb;
  private final Init peer;

  /** The association's options, with the latest settings of discovery. */
  private SctpOptions options;

  private Destination primary;
  private Destination current;

  /** Where data should go, once what is in flight on the current path has landed. */
  private Destination wanted;

  /** Where the peer last sent from, other than to ask or answer a HEARTBEAT. */
  private Destination lastHeard;

  Destinations(Tcb tcb, Init peer, long rttHint, long now) {
    this.tcb = tcb;
    this.peer = peer;
    this.options = tcb.options;
    List<Destination> usable = new ArrayList<>();
    for (int i = 0; i < tcb.peerAddresses.size(); i++) {
      InetAddress address = tcb.peerAddresses.get(i);
      Encapsulation below = i == 0 ? tcb.underlay.encapsulation() : tcb.routes.apply(address);
      if (below != null) {
        usable.add(
            new Destination(
                tcb, i, address, destination -> newPath(destination, below, rttHint), now));
      }
    }
    this.all = List.copyOf(usable);
    this.primary = all.get(0);
    this.current = primary;
    this.wanted = primary;
    this.lastHeard = primary;
  }

  Destination current() {
    return current;
  }

  /** Section 6.4: a reply goes back the way that the peer has just used. */
  Destination forControl() {
    return lastHeard.isActive() ? lastHeard : current;
  }

  @Nullable Destination get(int index) {
    for (int i = 0; i < all.size(); i++) {
      if (all.get(i).index == index) {
        return all.get(i);
      }
    }
    return null;
  }

  void onHeardFrom(int index) {
    Destination source = index == lastHeard.index ? lastHeard : get(index);
    lastHeard = source != null ? source : current;
  }

  /** The peer has answered something that was sent to this destination alone. */
  void onAlive(Destination destination, long now) {
    destination.errors = 0;
    destination.portIsClosed = false;
    if (!destination.isActive()) {
      boolean resumes = destination.state != PathStatus.State.POTENTIALLY_FAILED;
      change(destination, PathStatus.State.ACTIVE);
      if (resumes) {
        destination.path.discovery().start(now);
      }
    }
  }

  void onTimeout(Destination destination, long now) {
    boolean failed = ++destination.errors > options.pathMaxRetransmissions();
    if (!destination.isConfirmed()) {
      return;
    }
    if (destination.isActive()) {
      destination.heartbeats.hurry(now);
    }
    if (failed && destination.state != PathStatus.State.FAILED) {
      destination.path.discovery().stop(now);
    }
    change(destination, failed ? PathStatus.State.FAILED : PathStatus.State.POTENTIALLY_FAILED);
  }

  /** Takes a Port Unreachable, and returns whether it leaves no path that might work. */
  boolean onPortClosed(int index, long now) {
    Destination destination = get(index);
    if (destination == null) {
      return false;
    }
    destination.portIsClosed = true;
    if (all.stream().allMatch(each -> each.portIsClosed || !each.isConfirmed())) {
      return true;
    }
    if (destination.isActive()) {
      onTimeout(destination, now);
    }
    return false;
  }

  void setPrimary(InetAddress address) {
    for (Destination destination : all) {
      if (destination.address.equals(address)) {
        primary = destination;
        choose();
        report(destination);
      }
    }
  }

  /**
   * Moves the sender to the wanted path. It waits until nothing is in flight, so that every
   * acknowledgement and loss speaks of one path; after a timeout that is so at once.
   */
  void steer(Sender sender, long now) {
    if (all.size() == 1) {
      return;
    }
    if (wanted != current && sender.inFlight() == 0) {
      current = wanted;
      sender.setPath(current.path, now);
      report(current);
      tcb.events.onPathMtuChange(current.path.discovery().status());
    }
    // A chunk cut now may have to be sent again on any path that works.
    int safeSize = Integer.MAX_VALUE;
    for (int i = 0; i < all.size(); i++) {
      if (all.get(i).isActive()) {
        safeSize = Math.min(safeSize, all.get(i).path.discovery().safeSize());
      }
    }
    sender.restrict(wanted != current, safeSize);
  }

  /** RFC 8261, section 5: when the way to the only address changes, it starts from nothing. */
  void replacePath(Encapsulation below, Sender sender, long now) {
    current.path = newPath(current, below, current.path.rtt().smoothed());
    sender.setPath(current.path, now);
    current.path.discovery().start(now);
  }

  void setPathMtuOptions(PathMtuOptions search, long now) {
    options = options.toBuilder().pathMtu(search).build();
    for (Destination destination : all) {
      destination.path.reconfigure(search, now);
      if (!destination.isConfirmed() || destination.state == PathStatus.State.FAILED) {
        destination.path.discovery().stop(now);
      }
    }
  }

  /** Any thread. */
  List<PathStatus> statuses() {
    return all.stream().map(this::statusOf).toList();
  }

  private void change(Destination destination, PathStatus.State state) {
    boolean differs = destination.state != state;
    destination.state = state;
    choose();
    if (differs) {
      report(destination);
    }
  }

  /** RFC 7829, section 3.2: the primary if it is active, else the one with the fewest timeouts. */
  private void choose() {
    Destination best = primary.isActive() ? primary : current;
    for (Destination destination : all) {
      if (destination.isConfirmed() && destination.errors < best.errors) {
        best = destination;
      }
    }
    wanted = best;
  }

  private void report(Destination destination) {
    PathStatus status = statusOf(destination);
    Recorder.path(tcb, status);
    tcb.events.onPathChange(status);
  }

  private PathStatus statusOf(Destination destination) {
    return destination.status(destination == primary, destination == current);
  }

  private Path newPath(Destination owner, Encapsulation below, long rttHint) {
    Path path =
        new Path(
            options,
            below,
            tcb.underlay.isDtls(),
            peer,
            tcb.workspace.random,
            event -> onPathMtuEvent(owner, event));
    path.hintRtt(rttHint);
    return path;
  }

  private void onPathMtuEvent(Destination owner, PathMtuEvent event) {
    Recorder.pathMtu(tcb, owner, event);
    if (owner.index == 0) {
      tcb.hopByHop.onStatus(event.status());
    }
    if (owner == current) {
      tcb.events.onPathMtuEvent(event);
    }
  }
}
