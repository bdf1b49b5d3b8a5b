package io.leadline.udp.internal.endpoint;

import io.leadline.pmtud.PathMtuCache;
import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.SctpException;
import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.Closure;
import io.leadline.sctp.internal.Connection;
import io.leadline.sctp.internal.SctpStack;
import io.leadline.sctp.internal.Underlay;
import io.leadline.sctp.internal.host.PathMemory;
import io.leadline.udp.EndpointOptions;
import io.leadline.udp.internal.association.AssociationDriver;
import io.leadline.udp.internal.association.MemoryBudget;
import io.leadline.udp.internal.association.SharedPath;
import io.leadline.udp.internal.loop.EventLoop;
import io.leadline.udp.internal.socket.Route;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The associations of one shard, from their creation to their last event. On the loop only. */
final class Links {
  /** The dynamic range of RFC 6335. */
  private static final int FIRST_EPHEMERAL = 49_152;

  private static final int FIRST_UNPRIVILEGED = 1024;
  private static final int RANDOM_PORT_TRIES = 16;

  private final Wire wire;
  final LinkTable table;
  final SctpStack stack;

  /** The index of the shard that they run on. */
  final int shard;

  private final Directory directory;
  private final MemoryBudget memory;
  private final EventLoop loop;
  private final Servers servers;
  private final Slots slots;
  private final Runnable onEmpty;
  private final boolean hopByHop;
  private final PathMtuCache<InetAddress> pathMtus;
  private final SecureRandom random;
  private final Map<InetSocketAddress, SharedPath> sharedPaths = new HashMap<>();

  /** Those in the table, and those that have left it but still owe events. */
  private final Set<UdpLink> all = new LinkedHashSet<>();

  /** Connects that wait for a DTLS handshake. Each has a slot, which bounds them. */
  private final Set<WaitingConnect> waiting = new LinkedHashSet<>();

  Links(EventLoop loop, Wire wire, Group group, SecureRandom random, Runnable onEmpty) {
    EndpointOptions options = group.options;
    hopByHop = options.hopByHop();
    pathMtus = new PathMtuCache<>(options.pathMtuCacheSize(), options.pathMtuCacheLifetime());
    this.loop = loop;
    this.wire = wire;
    this.random = random;
    servers = group.servers;
    slots = group.slots;
    directory = group.directory;
    memory = group.memory;
    shard = group.shards.size();
    this.onEmpty = onEmpty;
    table = new LinkTable(random.nextLong());
    stack = new SctpStack(random, loop.pool, tag -> group.shardOfTag(tag) == shard);
  }

  /** The link, of this shard or another, whose first path has these addresses and ports. */
  @Nullable UdpLink findAnywhere(Route remote, int ports) {
    UdpLink near = table.find(remote, ports);
    return near != null ? near : directory.findFirst(remote, ports);
  }

  boolean isEmpty() {
    return all.isEmpty() && waiting.isEmpty();
  }

  /** Starts a handshake, in a slot that the caller has taken and gets back if this throws. */
  void connect(
      Route route,
      int remotePort,
      int wantedPort,
      SctpOptions options,
      AssociationListener listener,
      CompletableFuture<Association> opened)
      throws SctpException {
    if (wire.secure == null) {
      sendInit(route, remotePort, wantedPort, options, listener, opened);
      return;
    }
    WaitingConnect connect =
        new WaitingConnect(
            this,
            slots,
            opened,
            () -> sendInit(route, remotePort, wantedPort, options, listener, opened));
    connect.begin(wire.secure, route, loop);
  }

  void onWaiting(WaitingConnect connect) {
    waiting.add(connect);
  }

  void onWaitOver(WaitingConnect connect) {
    waiting.remove(connect);
    if (isEmpty()) {
      onEmpty.run();
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The stage only watches.
  private void sendInit(
      Route route,
      int remotePort,
      int wantedPort,
      SctpOptions options,
      AssociationListener listener,
      CompletableFuture<Association> opened)
      throws SctpException {
    int localPort = wantedPort == 0 ? ephemeralPort(route, remotePort) : wantedPort;
    int ports = UdpLink.ports(remotePort, localPort);
    if (findAnywhere(route, ports) != null) {
      String message = "SCTP port " + localPort + " already has an association with that peer";
      throw new SctpException(new Closure(CloseReason.Kind.TRANSPORT_FAILED, message, 0));
    }
    Sources.pin(route, options.localAddresses(), wire.socket);
    Underlay underlay = wire.underlay(route, options.localAddresses());
    Connection connection = stack.connect(options, localPort, remotePort, underlay, loop.now());
    Association association =
        add(route, ports, connection, options, () -> listener, opened).driver.association();
    opened.whenComplete(
        (unused, failure) -> {
          if (failure != null) {
            association.abort("the connect was cancelled");
          }
        });
  }

  /** Adds an association, in a slot that the caller has taken. The route becomes the link's. */
  UdpLink add(
      Route route,
      int ports,
      Connection connection,
      SctpOptions options,
      Supplier<AssociationListener> listeners,
      CompletableFuture<Association> opened) {
    UdpLink link =
        new UdpLink(
            this,
            wire,
            route,
            ports,
            connection.localTag(),
            self -> new AssociationDriver(loop, connection, options, self, listeners, opened));
    link.driver.remember(PathMemory.of(pathMtus, link.remoteAddress().getAddress()));
    link.driver.chargeTo(memory);
    link.driver.share(sharedPaths);
    if (hopByHop && !route.isIpv4()) {
      connection.enableHopByHop();
    }
    if (wire.secure != null) {
      link.hold(wire.secure, loop);
    }
    link.sources = options.localAddresses();
    table.add(link);
    directory.add(link);
    learnAddresses(link);
    all.add(link);
    link.driver.wake();
    return link;
  }

  /** Takes note of where a verified packet of one of a link's paths came from, and to. */
  void follow(UdpLink link, int path, Route from) {
    Route known = link.routeOf(path);
    // RFC 6951, section 5.4. A NAT passes only what comes from the address that it sent to. But
    // where both sides have several addresses, each path keeps its own pair.
    boolean keepsSource = known.pinned && link.listed != null;
    if (known.remotePort == from.remotePort && (keepsSource || known.sameLocal(from))) {
      return;
    }
    Route next = (keepsSource ? known : from).copy();
    next.remotePort = from.remotePort;
    if (path == 0) {
      directory.remove(link);
      table.move(link, next);
      directory.add(link);
    } else {
      known.set(next);
    }
  }

  /** Brings a link's paths up to date with its handshake. */
  void learnAddresses(UdpLink link) {
    Connection connection = link.driver.connection();
    link.settled = !link.driver.isConnecting();
    List<InetAddress> addresses = connection.peerAddresses();
    if (addresses.size() == 1 && link.listed == null) {
      return;
    }
    List<Route> routes = new ArrayList<>();
    for (InetAddress address : addresses.subList(1, addresses.size())) {
      Route route = Route.to(new InetSocketAddress(address, link.route.remotePort));
      Sources.pin(route, link.sources, wire.socket);
      routes.add(route);
    }
    link.route.pinned = !link.sources.isEmpty() && link.route.hasLocal();
    directory.remove(link);
    link.listed = routes.isEmpty() ? null : new ListedPaths(routes, connection.peerTag());
    directory.add(link);
  }

  /** Stops routing packets to a link, and frees its slot and its ports. */
  void unroute(UdpLink link) {
    if (table.remove(link)) {
      directory.remove(link);
      slots.release();
    }
  }

  void release(UdpLink link) {
    all.remove(link);
    if (isEmpty()) {
      onEmpty.run();
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Each end comes back through release.
  void shutDownAll() {
    List.copyOf(waiting).forEach(connect -> connect.giveUp("the endpoint is shutting down"));
    for (UdpLink link : all) {
      if (link.driver.isConnecting()) {
        link.driver.association().abort("the endpoint is shutting down");
      } else {
        link.driver.association().close();
      }
    }
  }

  void abortAll() {
    all.forEach(
        link -> link.driver.abortNow(CloseReason.Kind.LOCAL_ABORT, "the endpoint has closed"));
    List.copyOf(waiting).forEach(connect -> connect.giveUp("the endpoint has closed"));
  }

  /** Random, as RFC 6056 asks. It needs to be free only towards this peer. */
  private int ephemeralPort(Route route, int remotePort) throws SctpException {
    for (int tries = 0; tries < RANDOM_PORT_TRIES; tries++) {
      int first = tries < RANDOM_PORT_TRIES / 2 ? FIRST_EPHEMERAL : FIRST_UNPRIVILEGED;
      int port = random.nextInt(first, 65_536);
      if (isFree(route, remotePort, port)) {
        return port;
      }
    }
    for (int port = FIRST_UNPRIVILEGED; port <= 65_535; port++) {
      if (isFree(route, remotePort, port)) {
        return port;
      }
    }
    throw new SctpException(
        new Closure(CloseReason.Kind.LIMIT_EXCEEDED, "no SCTP port is free towards that peer", 0));
  }

  private boolean isFree(Route route, int remotePort, int localPort) {
    return servers.get(localPort) == null
        && findAnywhere(route, UdpLink.ports(remotePort, localPort)) == null;
  }
}
