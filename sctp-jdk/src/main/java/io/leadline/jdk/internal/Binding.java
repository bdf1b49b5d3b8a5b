package io.leadline.jdk.internal;

import static java.util.Objects.requireNonNull;

import com.sun.nio.sctp.IllegalUnbindException;
import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.SctpOptions;
import io.leadline.udp.PortReservation;
import io.leadline.udp.SctpEndpoint;
import io.leadline.udp.SctpServer;
import java.io.IOException;
import java.net.BindException;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.NetworkInterface;
import java.net.SocketAddress;
import java.net.SocketException;
import java.nio.channels.AlreadyBoundException;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.NotYetBoundException;
import java.nio.channels.UnresolvedAddressException;
import java.nio.channels.UnsupportedAddressTypeException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The local addresses and the port of a socket, and the listener on them if it has one. The loop
 * never takes its monitor, so its methods may wait for the loop.
 */
final class Binding {
  static final int MOST_ADDRESSES = 8;

  private final Stack stack;
  final Options options;

  /** Empty for every address of the host. */
  private volatile List<InetAddress> addresses = List.of();

  /** 0 until it is bound. */
  private volatile int port;

  private @Nullable SctpEndpoint endpoint;
  private @Nullable Supplier<AssociationListener> acceptor;
  private @Nullable PortReservation reservation;
  private @Nullable SctpServer server;
  private boolean closed;

  Binding(Stack stack) {
    this(stack, new Options(stack.settings.client.sctp()));
  }

  private Binding(Stack stack, Options options) {
    this.stack = stack;
    this.options = options;
  }

  /** That of an accepted or branched channel, whose association holds the port. */
  Binding inherited() {
    Binding copy = new Binding(stack, options.copy());
    copy.addresses = addresses;
    copy.port = port;
    return copy;
  }

  static InetSocketAddress checked(SocketAddress address) {
    if (!(requireNonNull(address) instanceof InetSocketAddress inet)) {
      throw new UnsupportedAddressTypeException();
    } else if (inet.isUnresolved()) {
      throw new UnresolvedAddressException();
    }
    return inet;
  }

  boolean isBound() {
    return port != 0;
  }

  void checkBound() {
    if (!isBound()) {
      throw new NotYetBoundException();
    }
  }

  /**
   * Binds, and listens if there is an acceptor.
   *
   * @param forServer whether peers must be able to find it, which over UDP takes the known port
   */
  synchronized void bind(
      @Nullable SocketAddress local,
      boolean forServer,
      @Nullable Supplier<AssociationListener> acceptor)
      throws IOException {
    if (closed) {
      throw new ClosedChannelException();
    } else if (isBound()) {
      throw new AlreadyBoundException();
    }
    InetSocketAddress wanted = local == null ? new InetSocketAddress(0) : checked(local);
    InetAddress host = wanted.getAddress();
    endpoint = stack.endpoint(forServer);
    this.acceptor = acceptor;
    take(host.isAnyLocalAddress() ? List.of() : List.of(host), wanted.getPort());
  }

  synchronized void bindIfUnbound(@Nullable Supplier<AssociationListener> acceptor)
      throws IOException {
    if (!isBound()) {
      bind(null, false, acceptor);
    }
  }

  /** Adds or removes an address, for the associations that are still to come. */
  synchronized void change(@Nullable InetAddress address, boolean add) throws IOException {
    if (closed) {
      throw new ClosedChannelException();
    } else if (address == null || address.isAnyLocalAddress()) {
      throw new IllegalArgumentException("The address is null or the wildcard");
    }
    checkBound();
    List<InetAddress> next = new ArrayList<>(addresses);
    if (next.isEmpty()) {
      throw new IllegalStateException("The channel is bound to every address");
    } else if (add && next.contains(address)) {
      throw new AlreadyBoundException();
    } else if (add) {
      next.add(address);
    } else if (next.size() == 1 || !next.remove(address)) {
      throw new IllegalUnbindException(address + " is not bound, or is the only address");
    }
    take(List.copyOf(next), port);
  }

  /** Has the associations that are still to come use the options as they are now. */
  synchronized void onOptionsChanged() throws IOException {
    if (server != null) {
      take(addresses, port);
    }
  }

  Set<SocketAddress> localAddresses() throws SocketException {
    if (!isBound()) {
      return Set.of();
    }
    return withPort(addresses.isEmpty() ? hostAddresses() : addresses.stream(), port);
  }

  static Set<SocketAddress> withPort(Stream<InetAddress> hosts, int port) {
    Set<SocketAddress> all = new LinkedHashSet<>();
    hosts.forEach(host -> all.add(new InetSocketAddress(host, port)));
    return Collections.unmodifiableSet(all);
  }

  /** Whether an association came to a bound address. Only a link-local one can be missed. */
  boolean admits(Association association) {
    List<InetAddress> own = addresses;
    return !isSoleLinkLocal(own) || own.contains(association.localAddress().getAddress());
  }

  /** Begins a handshake from this port. */
  synchronized CompletableFuture<Association> connect(
      InetSocketAddress remote, AssociationListener listener) throws IOException {
    SctpEndpoint own = requireNonNull(endpoint);
    int udpPort = stack.settings.remoteUdpPort(own);
    List<InetSocketAddress> targets =
        stack.settings.addressesOf(remote.getAddress()).stream()
            .map(address -> new InetSocketAddress(address, udpPort))
            .toList();
    try {
      CompletableFuture<Association> handshake =
          own.connect(targets, remote.getPort(), port, listing(addresses), listener);
      if (acceptor != null) { // Only a send makes such a channel connect.
        stack.holdExitFor(handshake);
      }
      return handshake;
    } catch (IllegalArgumentException | IllegalStateException e) {
      throw (SocketException) new SocketException(e.getMessage()).initCause(e);
    }
  }

  /** Stops listening. No other socket is given the port as a free one while associations end. */
  @SuppressWarnings("FutureReturnValueIgnored") // The stage only watches.
  synchronized void close(CompletableFuture<?> ended) {
    closed = true;
    stopListening();
    if (reservation != null) {
      ended.thenRun(reservation::close);
    }
  }

  /** Programs often take the first, so those that need a scope come last. */
  private static Stream<InetAddress> hostAddresses() throws SocketException {
    List<InetAddress> all = new ArrayList<>();
    for (NetworkInterface each : NetworkInterface.networkInterfaces().toList()) {
      if (each.isUp()) {
        each.inetAddresses().forEach(all::add);
      }
    }
    return all.stream().distinct().sorted(Comparator.comparing(InetAddress::isLinkLocalAddress));
  }

  private static boolean isSoleLinkLocal(List<InetAddress> list) {
    return list.size() == 1 && list.get(0).isLinkLocalAddress();
  }

  private SctpOptions listing(List<InetAddress> list) {
    SctpOptions sctp = options.sctp();
    return isSoleLinkLocal(list) ? sctp : sctp.toBuilder().localAddresses(list).build();
  }

  /** Moves to these addresses. If it throws, the earlier ones are still bound. */
  private void take(List<InetAddress> next, int wantedPort) throws IOException {
    PortReservation held = null;
    try {
      for (InetAddress address : next) {
        new DatagramSocket(0, address).close(); // Throws unless the address is this host's.
      }
      held = requireNonNull(endpoint).reserve(wantedPort, listing(next).localAddresses());
      listen(held.port(), next);
    } catch (IOException | IllegalArgumentException | IllegalStateException e) {
      if (held != null) {
        held.close();
        if (isBound()) {
          listen(port, addresses);
        }
      }
      throw (BindException) new BindException(e.getMessage()).initCause(e);
    }
    if (reservation != null) {
      reservation.close();
    }
    reservation = held;
    addresses = next;
    port = held.port();
  }

  private void listen(int at, List<InetAddress> own) throws BindException {
    stopListening();
    server = acceptor == null ? null : requireNonNull(endpoint).listen(at, listing(own), acceptor);
  }

  private void stopListening() {
    if (server != null) {
      server.close();
      server = null;
    }
  }
}
