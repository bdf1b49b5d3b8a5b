package io.leadline.udp.internal.endpoint;

import io.leadline.sctp.internal.datagram.Route;
import io.leadline.udp.internal.socket.linux.RawPorts;
import java.net.BindException;
import java.net.InetAddress;
import java.net.SocketException;
import java.security.SecureRandom;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.IntPredicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * An endpoint's SCTP ports: its listeners and reservations, and its claims on the host. Any thread
 * may use it.
 */
final class PortTable {
  private static final int FIRST_UNPRIVILEGED = 1024;
  private static final int RANDOM_TRIES = 16;

  /** Null over UDP, where every SCTP port is the endpoint's own. */
  private final @Nullable RawPorts raw;

  private final Map<Integer, List<HeldPort>> held = new ConcurrentHashMap<>();
  private final SecureRandom random = new SecureRandom();

  PortTable(@Nullable RawPorts raw) {
    this.raw = raw;
  }

  /**
   * Adds a listener or a reservation.
   *
   * @param sharable whether the socket can tell to which address a packet came
   */
  synchronized void add(HeldPort entry, boolean sharable) throws SocketException {
    List<HeldPort> others = at(entry.port());
    if (entry instanceof ListeningPort
        && others.stream()
            .filter(ListeningPort.class::isInstance)
            .anyMatch(other -> !sharable || Sources.overlap(other.addresses, entry.addresses))) {
      throw new BindException("SCTP port " + entry.port() + " is in use");
    }
    claim(entry.port(), entry.addresses);
    held.put(entry.port(), Stream.concat(others.stream(), Stream.of(entry)).toList());
  }

  /** Adds a reservation of a port that is free. */
  synchronized HeldPort reserveAny(List<InetAddress> addresses) throws SocketException {
    int port = claimEphemeral(any -> true);
    if (port == 0) {
      throw new BindException("no SCTP port is free");
    }
    HeldPort entry = new HeldPort(this, port, addresses);
    held.put(port, List.of(entry));
    return entry;
  }

  /** Returns whether it was still there. */
  synchronized boolean remove(HeldPort entry) {
    List<HeldPort> before = at(entry.port());
    if (!before.contains(entry)) {
      return false;
    }
    List<HeldPort> rest = before.stream().filter(each -> each != entry).toList();
    held.compute(entry.port(), (port, unused) -> rest.isEmpty() ? null : rest);
    release(entry.port(), entry.addresses);
    return true;
  }

  void closeAll() {
    held.values().forEach(entries -> entries.forEach(HeldPort::close));
  }

  /**
   * The listener at a route's local address. If that is unknown, only a port's sole one will do.
   */
  @Nullable ListeningPort listenerAt(int port, Route route) {
    ListeningPort found = null;
    for (HeldPort entry : at(port)) {
      if (entry instanceof ListeningPort listener && Sources.isAt(route, entry.addresses)) {
        if (found != null) {
          return null;
        }
        found = listener;
      }
    }
    return found;
  }

  /** Reserves a port of the host for one more listener or association. */
  void claim(int port, List<InetAddress> addresses) throws SocketException {
    if (raw != null) {
      raw.claim(port, addresses);
    }
  }

  /** Claims a random port (RFC 6056) that passes a test, and returns it, or 0 if there is none. */
  int claimEphemeral(IntPredicate usable) throws SocketException {
    // In IP the lower ports are left to the host's servers.
    int lowest = raw == null ? FIRST_UNPRIVILEGED : RawPorts.FIRST_DYNAMIC;
    for (int tries = 0; tries < RANDOM_TRIES; tries++) {
      int port = random.nextInt(tries < RANDOM_TRIES / 2 ? RawPorts.FIRST_DYNAMIC : lowest, 65_536);
      if (usable.test(port) && tryClaim(port)) {
        return port;
      }
    }
    for (int port = lowest; port <= 65_535; port++) {
      if (usable.test(port) && tryClaim(port)) {
        return port;
      }
    }
    return 0;
  }

  /** Gives an association a share in its listener's claim. False if that has just closed. */
  boolean retain(ListeningPort listener) {
    return raw == null || raw.retain(listener.port(), listener.addresses);
  }

  void release(int port, List<InetAddress> addresses) {
    if (raw != null) {
      raw.release(port, addresses);
    }
  }

  void releaseEphemeral(int port) {
    if (raw != null) {
      raw.releaseLater(port);
    }
  }

  private boolean tryClaim(int port) throws SocketException {
    if (held.containsKey(port)) {
      return false;
    }
    try {
      claim(port, List.of());
      return true;
    } catch (BindException e) {
      return false; // Another endpoint of the host has it.
    }
  }

  private List<HeldPort> at(int port) {
    return held.getOrDefault(port, List.of());
  }
}
