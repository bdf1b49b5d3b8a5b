package io.leadline.udp.internal.endpoint;

import static java.util.Objects.requireNonNull;

import io.leadline.pmtud.PathMtuCache;
import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.SctpException;
import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.association.Connection;
import io.leadline.sctp.internal.association.SctpStack;
import io.leadline.sctp.internal.association.Underlay;
import io.leadline.sctp.internal.datagram.DatagramPath;
import io.leadline.sctp.internal.datagram.PacketFacts;
import io.leadline.sctp.internal.datagram.Route;
import io.leadline.sctp.internal.datagram.RoutePath;
import io.leadline.sctp.internal.host.AssociationHost;
import io.leadline.sctp.internal.host.Neighbours;
import io.leadline.sctp.internal.host.SharedPath;
import io.leadline.sctp.internal.host.Tap;
import io.leadline.sctp.internal.packet.Counters;
import io.leadline.sctp.internal.packet.Header;
import io.leadline.sctp.internal.util.PlainCloseReason;
import io.leadline.udp.EndpointOptions;
import io.leadline.udp.PacketTap;
import io.leadline.udp.internal.ProcessMemory;
import io.leadline.udp.internal.loop.Driver;
import io.leadline.udp.internal.loop.EventLoop;
import io.leadline.udp.internal.loop.LoopSocket;
import io.leadline.udp.internal.socket.InterfaceMtus;
import io.leadline.udp.internal.socket.UdpSocket;
import io.netty.util.collection.IntObjectHashMap;
import io.netty.util.collection.IntObjectMap;
import java.net.BindException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketException;
import java.nio.ByteBuffer;
import java.security.SecureRandom;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One loop's part of an endpoint: a socket on its port, and the associations that use it, from
 * their creation to their last event. On the loop only, unless a method says otherwise.
 */
final class Shard {

  final LoopSocket socket;
  final EventLoop loop;

  /** Null without DTLS. */
  final @Nullable SecureSessions secure;

  final @Nullable Tap tap;
  final SctpStack stack;
  final Demultiplexer demultiplexer;

  /** Whether the endpoint is ending, and the last association here has ended. Any thread. */
  private volatile boolean drained;

  private boolean ending;
  private final Runnable checkDrained;
  private final EndpointState endpoint;
  private final Neighbours neighbours;
  private final HostListing listing = new HostListing();

  private final Map<InetSocketAddress, SharedPath> sharedPaths = new HashMap<>();

  /** The links that packets are routed to. No two of them have the same tag. */
  private final IntObjectMap<UdpLink> byTag = new IntObjectHashMap<>();

  /** A peer can choose among the tags that it is offered, so their order in the map is a secret. */
  private final int oddSecret = new SecureRandom().nextInt() | 1;

  /** Those in {@link #byTag}, and those that have left it but still owe events. */
  private final Set<UdpLink> all = new LinkedHashSet<>();

  /** Those among them whose DTLS session has ended. */
  final Set<UdpLink> orphans = new LinkedHashSet<>();

  /** Connects that wait for a DTLS handshake. Each has a slot, which bounds them. */
  private final Set<WaitingConnect> waiting = new LinkedHashSet<>();

  Shard(EndpointState endpoint, LoopSocket socket, SecureSessions.@Nullable Factory dtls) {
    EndpointOptions options = endpoint.options;
    this.endpoint = endpoint;
    this.socket = socket;
    loop = socket.loop;
    socket.udp.setDscp(options.dscp());
    checkDrained = loop.untilDone(this::noteIfDrained);
    PathMtuCache<InetAddress> pathMtus =
        new PathMtuCache<>(options.pathMtuCacheSize(), options.pathMtuCacheLifetime());
    neighbours = new Neighbours(pathMtus, loop::now, this::tellOtherShards);
    PacketTap observer = options.tap();
    tap = observer == null ? null : new Tap(observer::onPacket);
    stack =
        ProcessMemory.newStack(
            tag -> endpoint.shardOfTag(tag) == socket.index && find(tag) == null);
    stack.counters = new Counters();
    demultiplexer = new Demultiplexer(this, endpoint);
    secure =
        dtls == null
            ? null
            : dtls.open(socket, demultiplexer, demultiplexer.replies, endpoint.memory);
    if (secure == null && socket.index > 0 && socket.index == options.loops() - 1) {
      socket.udp.steerByRemainder(Header.TAG, options.loops());
    }
  }

  /** The link that has this verification tag. */
  @Nullable UdpLink find(int tag) {
    return byTag.get(keyOf(tag));
  }

  private int keyOf(int tag) {
    return Integer.reverseBytes(tag * oddSecret);
  }

  /** The way that packets take to a peer. Under DTLS, its session must be established. */
  DatagramPath pathTo(RoutePath routes) {
    return secure == null ? routes : requireNonNull(secure.pathTo(routes.route(0)), "the session");
  }

  /** If this throws, the request still has its slot. */
  void connect(ConnectRequest request) throws SctpException {
    if (secure == null) {
      sendInit(request);
    } else {
      new WaitingConnect(request).begin(secure);
    }
  }

  private void sendInit(ConnectRequest request) throws SctpException {
    SctpOptions options = optionsOf(request);
    CompletableFuture<Association> opened = request.opened();
    int remotePort = request.remotePort();
    List<InetAddress> listed = options.localAddresses();
    request.routes().forEach(route -> Sources.pin(route, listed, socket.udp));
    RoutePath routes = new RoutePath(socket.udp, request.route());
    routes.setOthers(request.routes().stream().skip(1).toList());
    Underlay underlay = Sources.underlay(pathTo(routes), routes.others(), listed, socket.udp);
    int localPort = takePort(request);
    Connection connection = stack.connect(options, localPort, remotePort, underlay, loop.now());
    List<InetAddress> claimed = request.options().localAddresses();
    UdpLink link = add(routes, connection, options, claimed, request::listener, opened);
    link.hasEphemeralPort = request.localPort() == 0;
  }

  private SctpOptions optionsOf(ConnectRequest request) {
    SctpOptions options = request.options();
    // RFC 6951, section 5.7: to pass a NAT, a handshake lists no address.
    if (!listsHost(options) || (endpoint.rawPorts == null && request.routes().size() == 1)) {
      return options;
    }
    InetAddress peer = request.route().remote().getAddress();
    List<InetAddress> own = listing.towards(peer, InterfaceMtus.routedSource(peer));
    return options.toBuilder().localAddresses(own).build();
  }

  /** The options with which a listener answers an INIT or a COOKIE ECHO. */
  SctpOptions optionsOf(ListeningPort server, ByteBuffer handshake, Route from) {
    if (!listsHost(server.options) || !from.hasLocal()) {
      return server.options;
    }
    InetAddress peer = from.remote().getAddress();
    List<InetAddress> own = listing.towards(peer, from.local());
    // With one address on each side there is no second path, and a NAT may be in front of this one.
    return own.isEmpty()
            || (own.size() == 1 && stack.addressesOfSender(handshake, peer, loop.now()).size() < 2)
        ? server.options
        : server.options.toBuilder().localAddresses(own).build();
  }

  private boolean listsHost(SctpOptions options) {
    return endpoint.options.listHostAddresses()
        && options.localAddresses().isEmpty()
        && socket.udp.choosesSource();
  }

  /** Adds an association, in a slot and on a port that the caller has taken. */
  @SuppressWarnings("FutureReturnValueIgnored") // The stages only watch.
  UdpLink add(
      RoutePath routes,
      Connection connection,
      SctpOptions options,
      List<InetAddress> claimed,
      Supplier<AssociationListener> listeners,
      CompletableFuture<Association> opened) {
    Driver driver = new Driver(loop);
    AssociationHost host =
        new AssociationHost(connection, options, pathTo(routes), listeners, opened, driver);
    int ports = UdpLink.ports(connection.peerPort(), connection.localPort());
    UdpLink link = new UdpLink(this, routes, ports, host);
    link.sources = options.localAddresses();
    link.claimed = claimed;
    host.beforeLastEvents(
        () -> {
          link.leaveSession.run();
          unroute(link);
        });
    host.closed().thenRun(() -> forget(link));
    try {
      all.add(link);
      opened.whenComplete(
          (unused, failure) -> {
            if (failure != null) {
              host.association().abort("the connect was cancelled");
            }
          });
      host.chargeTo(endpoint.memory);
      host.share(sharedPaths);
      host.setTap(tap);
      if (UdpSocket.MARKS_DSCP) {
        host.mark(options.dscp().orElse(PacketFacts.SOCKETS_DSCP));
      }

      if (secure != null) {
        link.leaveSession = secure.lease(link.route, link);
      }
      byTag.put(keyOf(connection.localTag()), link);
      link.learnAddresses();
      CompletableFuture<Void> replaced = endOfPredecessors(link);
      onHandshakeStep(link);
      replaced.thenRun(() -> driver.drive(host));
    } catch (RuntimeException | Error e) {
      driver.fail(e); // It has the slot and the port now, and gives them back as it ends.
      driver.drive(host);
    }
    return link;
  }

  /** A peer that has restarted must be seen to close before it opens again. */
  private CompletableFuture<Void> endOfPredecessors(UdpLink link) {
    return CompletableFuture.allOf(
        Stream.concat(
                endpoint.directory.endedAtAddressesOf(link),
                orphans.stream().filter(orphan -> orphan.route.sameRemote(link.route)))
            .map(earlier -> earlier.host.closed())
            .toArray(CompletableFuture<?>[]::new));
  }

  /** Takes note of where a verified packet of one of a link's paths came from, and to. */
  void follow(UdpLink link, int path, Route from) {
    Route known = link.routes.route(path);
    // RFC 6951, section 5.4. A NAT passes only what comes from the address that it sent to. But
    // where both sides have several addresses, each path keeps its own pair.
    boolean keepsSource = known.pinned && !link.routes.others().isEmpty();
    if (known.remotePort == from.remotePort && (keepsSource || known.sameLocal(from))) {
      return;
    }
    Route next = (keepsSource ? known : from).copy();
    next.remotePort = from.remotePort;
    endpoint.directory.remove(link);
    if (path == 0) {
      link.routes.moveTo(next);
    } else {
      known.set(next);
    }
    endpoint.directory.add(link);
  }

  /** Files a link under the addresses that its handshake has shown so far. */
  void onHandshakeStep(UdpLink link) {
    link.settled = !link.host.isConnecting();
    if (link.settled) {
      if (endpoint.options.hopByHop() && !link.route.isIpv4()) {
        link.host.connection().network.enableHopByHop();
      }
      link.leaveNeighbours = neighbours.join(link.host.connection(), link::tell);
    }
    endpoint.directory.add(link);
  }

  private void tellOtherShards(InetAddress shrunk) {
    for (Shard other : endpoint.shards) {
      if (other != this) {
        other.loop.execute(() -> other.neighbours.tell(shrunk));
      }
    }
  }

  /** Stops routing packets to a link, and frees its slot and its ports. */
  void unroute(UdpLink link) {
    if (!link.ended) {
      link.ended = true;
      byTag.remove(keyOf(link.host.connection().localTag()));
      endpoint.slots.release(link.slotHost);
      link.leaveNeighbours.run();
      int port = link.ports & 0xFFFF;
      if (link.hasEphemeralPort) {
        endpoint.ports.releaseEphemeral(port);
      } else {
        endpoint.ports.release(port, link.claimed);
      }
    }
  }

  private void forget(UdpLink link) {
    all.remove(link);
    orphans.remove(link);
    checkDrained.run();
    endpoint.directory.remove(link);
  }

  private void noteIfDrained() {
    if (ending && all.isEmpty() && waiting.isEmpty()) {
      drained = true;
      // Until then, this socket may receive for another shard.
      if (endpoint.shards.stream().allMatch(shard -> shard.drained)) {
        endpoint.port.release();
      }
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Each end comes back through forget.
  void shutDown() {
    ending = true;
    List.copyOf(waiting).forEach(connect -> connect.giveUp("the endpoint is shutting down"));
    for (UdpLink link : all) {
      if (link.host.isConnecting()) {
        link.host.association().abort("the endpoint is shutting down");
      } else {
        link.host.association().close();
      }
    }
    noteIfDrained();
  }

  void abort() {
    ending = true;
    all.forEach(
        link ->
            link.host.abortNow(
                CloseReason.Kind.LOCAL_ABORT, "the endpoint has closed", loop.now()));
    List.copyOf(waiting).forEach(connect -> connect.giveUp("the endpoint has closed"));
    socket.close();
    noteIfDrained();
  }

  /** Returns the local SCTP port of a new association, which {@link #unroute} gives back. */
  private int takePort(ConnectRequest request) throws SctpException {
    int port = request.localPort();
    try {
      if (port == 0) {
        port = endpoint.ports.claimEphemeral(each -> isFreeFor(request, each));
        if (port == 0) {
          throw PlainCloseReason.failure(
              CloseReason.Kind.LIMIT_EXCEEDED, "no SCTP port is free towards that peer");
        }
        return port;
      } else if (!isFreeFor(request, port)) {
        throw new BindException("SCTP port " + port + " already has an association with that peer");
      }
      endpoint.ports.claim(port, request.options().localAddresses());
      return port;
    } catch (SocketException e) {
      throw PlainCloseReason.failure(
          CloseReason.Kind.TRANSPORT_FAILED, requireNonNull(e.getMessage()));
    }
  }

  /** Within the endpoint a port needs to be free only between the same addresses. */
  private boolean isFreeFor(ConnectRequest request, int localPort) {
    int ports = UdpLink.ports(request.remotePort(), localPort);
    Predicate<UdpLink> rival =
        link ->
            link.overlaps(request.options().localAddresses())
                && !(request.localPort() != 0 && hasJustEnded(link));
    return request.routes().stream()
        .allMatch(to -> endpoint.directory.find(to, ports, 0, rival) == null);
  }

  /** A program may abort, and connect from the same port before that link has had its turn. */
  private boolean hasJustEnded(UdpLink link) {
    if (link.owner != this) {
      return false;
    }
    link.tell(unused -> link.host.drainMailbox());
    if (link.host.connection().isClosed()) {
      // That only sends the ABORT, which must not come after the new INIT.
      link.host.abortNow(CloseReason.Kind.LOCAL_ABORT, "ended", loop.now());
      unroute(link);
    }
    return link.ended;
  }

  /** A connect that holds a slot, and waits for the DTLS session that its INIT needs. */
  private final class WaitingConnect implements SecureSessions.User {
    private final ConnectRequest request;

    private Runnable leaveSession = () -> {};

    WaitingConnect(ConnectRequest request) {
      this.request = request;
    }

    @SuppressWarnings("FutureReturnValueIgnored") // The stage only watches.
    void begin(SecureSessions sessions) {
      leaveSession = sessions.lease(request.route(), this);
      waiting.add(this);
      if (sessions.pathTo(request.route()) != null) {
        onEstablished();
        return;
      }
      request
          .opened()
          .whenComplete(
              (unused, failure) -> {
                if (failure != null) {
                  loop.execute(() -> giveUp("the connect was cancelled"));
                }
              });
    }

    void giveUp(String message) {
      onClosed(new PlainCloseReason(CloseReason.Kind.LOCAL_ABORT, message, 0));
    }

    @Override
    public void onEstablished() {
      try {
        sendInit(request);
        finish(null);
      } catch (SctpException | RuntimeException | Error e) {
        finish(e);
      }
    }

    @Override
    public void onClosed(CloseReason reason) {
      finish(new SctpException(reason));
    }

    private void finish(@Nullable Throwable failure) {
      if (waiting.remove(this)) {
        checkDrained.run();
        leaveSession.run();
        if (failure != null) {
          request.fail(endpoint.slots, failure);
        }
      }
    }
  }
}
