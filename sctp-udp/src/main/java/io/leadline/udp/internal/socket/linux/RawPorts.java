package io.leadline.udp.internal.socket.linux;

import static java.util.Objects.requireNonNull;

import io.leadline.udp.internal.socket.linux.BpfProgram.PortRange;
import java.net.InetAddress;
import java.net.SocketException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The SCTP ports of an endpoint that runs directly in IP. A raw socket is offered all of the host's
 * SCTP, so this does the kernel's part: it reserves ports, and has the endpoint's sockets filter by
 * them. Any thread may use it.
 */
public final class RawPorts {
  /** The dynamic range of RFC 6335. */
  public static final int FIRST_DYNAMIC = 49_152;

  /**
   * So many ephemeral ports are kept after their associations, to answer a peer that has missed the
   * last packet (RFC 9260 8.4).
   */
  private static final int MAX_LINGERING = 16;

  private static final int PORTS = 65_536;

  private static final class Held {
    final int lock;
    int users;

    Held(int lock) {
      this.lock = lock;
    }
  }

  private record Filtered(int fd, boolean ipv4, int index) {}

  private final @Nullable InetAddress address;
  private final int sockets;
  private final Map<Integer, Held> held = new HashMap<>();
  private final AtomicLongArray bits = new AtomicLongArray(PORTS / Long.SIZE);
  private final Queue<Integer> lingering = new ArrayDeque<>();
  private final List<Filtered> filtered = new ArrayList<>();
  private List<PortRange> ranges = List.of();
  private int joined;

  // Made with the first socket, since libc may be out of reach.
  private @Nullable PortLock locks;
  private @Nullable BpfProgram program;

  /** For so many sockets on one local address, or with null on all. */
  public RawPorts(@Nullable InetAddress address, int sockets) {
    this.address = address;
    this.sockets = sockets;
  }

  /**
   * Takes a port, or counts one more user of it. Its packets arrive from when this returns.
   *
   * @throws BindException if another endpoint has it
   */
  public synchronized void claim(int port) throws SocketException {
    if (retain(port)) {
      return;
    } else if (filtered.isEmpty()) {
      throw new SocketException("the endpoint has closed");
    }
    held.put(port, new Held(requireNonNull(locks).acquire(port)));
    retain(port);
    flip(port);
    int result = updateFilters();
    if (result < 0) {
      release(port);
    }
    Kernel.check(result, "SO_ATTACH_FILTER");
  }

  /** Counts one more user of a port, or returns false if it is no longer held. */
  public synchronized boolean retain(int port) {
    Held entry = held.get(port);
    if (entry != null) {
      entry.users++;
    }
    return entry != null;
  }

  /** Counts one user less, and frees the port after its last. */
  public synchronized void release(int port) {
    Held entry = held.get(port);
    if (entry != null && --entry.users == 0) {
      held.remove(port);
      flip(port);
      Libc.close(entry.lock);
      updateFilters(); // If it fails, the old filter only passes too much.
    }
  }

  /** Like {@link #release}, but not until some more ports have been given back this way. */
  public synchronized void releaseLater(int port) {
    lingering.add(port);
    if (lingering.size() > MAX_LINGERING) {
      release(lingering.remove());
    }
  }

  /** The exact test, since with many ports the kernel's filter passes some between them too. */
  boolean holds(int port) {
    return (bits.get(port / Long.SIZE) & 1L << port) != 0;
  }

  /** Returns the next socket's index. */
  synchronized int join() {
    if (joined == 0) {
      locks = new PortLock(address);
      program = new BpfProgram();
    }
    return joined++;
  }

  /** Keeps a descriptor's filter up to date from now on. */
  synchronized void filter(int fd, boolean ipv4, int index) throws SocketException {
    Filtered descriptor = new Filtered(fd, ipv4, index);
    Kernel.check(attach(descriptor), "SO_ATTACH_FILTER");
    filtered.add(descriptor);
  }

  /** Comes before the descriptor closes. With the last one, every port is freed. */
  synchronized void forget(int fd) {
    filtered.removeIf(each -> each.fd() == fd);
    if (filtered.isEmpty()) {
      held.values().forEach(entry -> Libc.close(entry.lock));
      held.clear();
    }
  }

  private void flip(int port) {
    bits.set(port / Long.SIZE, bits.get(port / Long.SIZE) ^ 1L << port);
  }

  private int updateFilters() {
    List<PortRange> before = ranges;
    ranges = cover();
    int result = 0;
    if (!ranges.equals(before)) {
      for (Filtered descriptor : filtered) {
        result = Math.min(result, attach(descriptor));
      }
    }
    ranges = result < 0 ? List.of() : ranges;
    return result;
  }

  private int attach(Filtered to) {
    return requireNonNull(program)
        .keepPorts(to.ipv4(), ranges, to.index(), sockets)
        .attach(to.fd(), Abi.SO_ATTACH_FILTER);
  }

  /**
   * Ranges that contain the ports. If one for each is too many, they are whole blocks of ports,
   * which also spares a busy client a new filter for each connect.
   */
  private List<PortRange> cover() {
    if (held.size() <= BpfProgram.MAX_RANGES) {
      return held.keySet().stream().sorted().map(port -> new PortRange(port, port)).toList();
    }
    int block = PORTS / BpfProgram.MAX_RANGES;
    return IntStream.range(0, BpfProgram.MAX_RANGES)
        .mapToObj(i -> new PortRange(i * block, (i + 1) * block - 1))
        .filter(
            range ->
                IntStream.rangeClosed(range.first() / Long.SIZE, range.last() / Long.SIZE)
                    .anyMatch(word -> bits.get(word) != 0))
        .toList();
  }
}
