package io.leadline.webrtc.internal.server;

import static java.util.Objects.requireNonNull;

import io.leadline.sctp.internal.datagram.StateMachine;
import io.leadline.udp.internal.loop.Driver;
import io.leadline.webrtc.internal.ice.IcePort;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The loop that runs one session of a server, and that session's {@code wake} action.
 *
 * <p>The kernel chooses among a port's sockets by the peer's address, which an offer does not tell.
 * So a session only waits on its first loop, and settles on the one that gets its first check. Its
 * datagrams then need no copying between loops. It stays there for life, wherever the peer moves.
 */
final class Placement implements Runnable {
  private final List<Port> ports;
  private volatile Seat seat;
  private volatile boolean settled;
  private volatile @Nullable StateMachine machine;

  Placement(List<Port> ports, Port first, boolean settled) {
    this.ports = ports;
    this.settled = settled;
    seat = new Seat(first);
  }

  /** Any thread. Sets the machine, once, and gives it its first turn. */
  synchronized void drive(StateMachine driven) {
    machine = driven;
    seat.driver.drive(settled ? driven : seat);
  }

  @Override
  public void run() {
    seat.driver.run();
  }

  /** Any thread. See {@link IceAgent#home}. */
  IcePort home(IcePort wish) {
    if (!settled) {
      settle(wish);
    }
    return seat.port.ice;
  }

  private synchronized void settle(IcePort wish) {
    Seat before = seat;
    if (!settled && wish != before.port.ice) {
      seat = new Seat(ports.stream().filter(port -> port.ice == wish).findFirst().orElseThrow());
      StateMachine driven = machine;
      if (driven != null) {
        seat.driver.drive(driven);
        before.driver.run(); // So that the old loop forgets its deadline.
      }
    }
    settled = true;
  }

  /** A loop's part in the session. Until the session has settled, a turn keeps it from moving. */
  private final class Seat implements StateMachine {
    final Port port;
    final Driver driver;

    Seat(Port port) {
      this.port = port;
      driver = new Driver(port.loop);
    }

    @Override
    public void advance(long now) {
      if (settled && seat == this) {
        requireNonNull(machine).advance(now);
        return;
      }
      synchronized (Placement.this) {
        if (seat == this) {
          requireNonNull(machine).advance(now);
        }
      }
    }

    /** Nothing can be sent before the first check. */
    @Override
    public int transmit(long now) {
      return settled && seat == this ? requireNonNull(machine).transmit(now) : 0;
    }

    @Override
    public long deadline() {
      synchronized (Placement.this) {
        return seat == this ? requireNonNull(machine).deadline() : Long.MAX_VALUE;
      }
    }
  }
}
