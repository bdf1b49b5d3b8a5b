package io.leadline.udp.internal.socket.linux;

import static java.util.Objects.requireNonNull;

import io.leadline.udp.internal.socket.linux.BpfProgram.PortRange;
import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.net.SocketException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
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

  private static final int NONE = -1;

  /** IPv6's wildcard, which stands for both families. */
  private static final InetAddress EVERY_ADDRESS =
      NetUtil.createInetAddressFromIpAddressString("::");

  /** A port at one address, which may be a wildcard. */
  private static final class Held {
    int lock = NONE;
    int silencer = NONE;
    int users;

    void close() {
      IntStream.of(silencer, lock).filter(fd -> fd != NONE).forEach(Libc::close);
    }
  }

  private record Filtered(int fd, boolean ipv4, int index) {}

  private final InetAddress bound;
  private final boolean refuseUnheld;
  private final int sockets;
  private final Map<Integer, Map<InetAddress, Held>> held = new HashMap<>();
  private final AtomicLongArray bits = new AtomicLongArray(PORTS / Long.SIZE);
  private final Queue<Integer> lingering = new ArrayDeque<>();
  private final List<Filtered> filtered = new ArrayList<>();
  private List<PortRange> ranges = List.of();
  private int joined;

  // Made with the first socket, since libc may be out of reach.
  private @Nullable PortLock locks;
  private @Nullable BpfProgram program;

  /** Null unless the kernel had SCTP when the endpoint opened. */
  private volatile @Nullable KernelSctp kernelSctp;

  /** For so many sockets on one local address, or with null on all. */
  public RawPorts(@Nullable InetAddress address, int sockets, boolean refuseUnheld) {
    this.bound = address == null ? EVERY_ADDRESS : address;
    this.sockets = sockets;
    this.refuseUnheld = refuseUnheld;
  }

  /**
   * Takes a port at the listed addresses, or with none at all of the endpoint's, or counts one more
   * user of it there. Its packets arrive from when this returns.
   *
   * @throws BindException if another endpoint has it
   */
  public synchronized void claim(int port, List<InetAddress> listed) throws SocketException {
    if (retain(port, listed)) {
      return;
    } else if (filtered.isEmpty()) {
      throw new SocketException("the endpoint has closed");
    }
    if (held.putIfAbsent(port, new HashMap<>(2)) == null) {
      flip(port);
    }
    Map<InetAddress, Held> own = requireNonNull(held.get(port));
    try {
      for (InetAddress address : scopeOf(port, listed)) {
        if (!own.containsKey(address)) {
          take(port, address, own);
        }
      }
      Kernel.check(updateFilters(), "SO_ATTACH_FILTER");
      retain(port, listed);
    } finally {
      freeUnused(port, own);
    }
  }

  private void take(int port, InetAddress address, Map<InetAddress, Held> own)
      throws SocketException {
    boolean overlapsOwn = own.keySet().stream().anyMatch(each -> PortLock.overlap(each, address));
    Held entry = new Held();
    own.put(address, entry);
    entry.lock = requireNonNull(locks).acquire(port, address, own.keySet());
    KernelSctp kernel = kernelSctp;
    if (kernel != null) {
      entry.silencer = kernel.silence(port, address, overlapsOwn);
    }
  }

  /** Counts one more user of a port, or returns false if it is no longer held. */
  public synchronized boolean retain(int port, List<InetAddress> listed) {
    return count(port, listed, 1);
  }

  /** Counts one user less, and frees the port after its last. */
  public synchronized void release(int port, List<InetAddress> listed) {
    if (count(port, listed, -1)) {
      freeUnused(port, requireNonNull(held.get(port)));
    }
  }

  private boolean count(int port, List<InetAddress> listed, int users) {
    Map<InetAddress, Held> own = held.getOrDefault(port, Map.of());
    List<InetAddress> scope = scopeOf(port, listed);
    boolean isHeld = own.keySet().containsAll(scope);
    if (isHeld) {
      scope.forEach(address -> requireNonNull(own.get(address)).users += users);
    }
    return isHeld;
  }

  private void freeUnused(int port, Map<InetAddress, Held> own) {
    own.values().stream().filter(entry -> entry.users == 0).forEach(Held::close);
    own.values().removeIf(entry -> entry.users == 0);
    if (own.isEmpty()) {
      held.remove(port);
      flip(port);
      updateFilters(); // If it fails, the old filter only passes too much.
    }
  }

  /** A port of the dynamic range is taken on every address, so that a connect reads no list. */
  private List<InetAddress> scopeOf(int port, List<InetAddress> listed) {
    if (port >= FIRST_DYNAMIC) {
      return List.of(EVERY_ADDRESS);
    }
    return listed.isEmpty() ? List.of(bound) : listed;
  }

  /**
   * Whether the endpoint may answer a packet that belongs to none of its associations: where it
   * holds the port, and an INIT also where nobody does, unless the kernel's SCTP sees to that.
   */
  public synchronized boolean answers(int port, InetAddress local, boolean init) {
    Set<InetAddress> own = held.getOrDefault(port, Map.of()).keySet();
    return own.contains(local)
        || own.contains(bound)
        || own.contains(EVERY_ADDRESS)
        || (init
            && (refuseUnheld || !own.isEmpty())
            && kernelSctp == null
            && !requireNonNull(locks).isTaken(port, local));
  }

  /** Whether it takes a packet with tag 0, which is an INIT, whatever its port. */
  boolean takesEveryInit() {
    return refuseUnheld && kernelSctp == null;
  }

  /** Like {@link #release}, but not until some more ports have been given back this way. */
  public synchronized void releaseLater(int port) {
    lingering.add(port);
    if (lingering.size() > MAX_LINGERING) {
      release(lingering.remove(), List.of());
    }
  }

  /** The exact test, since with many ports the kernel's filter passes some between them too. */
  boolean holds(int port) {
    return (bits.get(port / Long.SIZE) & 1L << port) != 0;
  }

  /** Returns the next socket's index. */
  synchronized int join() {
    if (joined == 0) {
      locks = new PortLock();
      kernelSctp = KernelSctp.isLoaded() ? new KernelSctp() : null;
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
      held.values().forEach(own -> own.values().forEach(Held::close));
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
        .keepPorts(to.ipv4(), ranges, takesEveryInit(), to.index(), sockets)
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
