package io.leadline.udp.internal.endpoint;

import static java.util.Objects.requireNonNull;

import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.SctpException;
import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.Closure;
import io.leadline.udp.BlockingAssociation;
import io.leadline.udp.BlockingServer;
import io.leadline.udp.EndpointOptions;
import io.leadline.udp.EndpointStats;
import io.leadline.udp.SctpEndpoint;
import io.leadline.udp.SctpServer;
import io.leadline.udp.internal.Arguments;
import io.leadline.udp.internal.association.Admission;
import io.leadline.udp.internal.blocking.Acceptor;
import io.leadline.udp.internal.blocking.BlockingAdapter;
import io.leadline.udp.internal.loop.EventLoop;
import io.leadline.udp.internal.socket.Route;
import java.io.IOException;
import java.net.BindException;
import java.net.InetSocketAddress;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import java.util.function.Supplier;

/** The user's side of an endpoint: argument checks, the hand-over to its loops, and its end. */
public final class UdpEndpoint implements SctpEndpoint {
  private final Group group;

  /** The first shard's, which is like the others'. */
  private final Wire wire;

  private final CompletableFuture<Void> terminated;

  /** Orders new connects and servers before the end. Nothing waits while holding it. */
  private final Object lock = new Object();

  private volatile boolean ending;
  private final AtomicBoolean closeCalled = new AtomicBoolean();

  @SuppressWarnings("FutureReturnValueIgnored") // The stage cannot fail.
  private UdpEndpoint(Group group) {
    this.group = group;
    wire = group.shards.get(0).demultiplexer.wire;
    terminated = whenAll(group, shard -> shard.released);
    whenAll(group, shard -> shard.drained).thenRun(() -> group.shards.forEach(Shard::release));
  }

  public static SctpEndpoint open(EndpointOptions options) throws IOException {
    return open(options, EventLoop::open);
  }

  public static SctpEndpoint open(EndpointOptions options, SocketFactory sockets)
      throws IOException {
    Sources.check(options.sctp().localAddresses(), options.bindAddress());
    Group group = new Group(options);
    try {
      while (group.shards.size() < options.loops()) {
        Shard.open(group, sockets);
      }
      return new UdpEndpoint(group);
    } finally {
      if (!group.shards.isEmpty() && group.shards.size() < options.loops()) {
        new UdpEndpoint(group).close();
      }
    }
  }

  @Override
  public InetSocketAddress localAddress() {
    return wire.socket.localAddress();
  }

  @Override
  public SctpOptions sctpOptions() {
    return group.options.sctp();
  }

  @Override
  public CompletableFuture<Association> connect(
      InetSocketAddress udpAddress,
      int sctpPort,
      int localSctpPort,
      SctpOptions options,
      AssociationListener listener) {
    Route route = Destinations.routeTo(udpAddress, localAddress().getAddress());
    Arguments.range("sctpPort", sctpPort, 1, 65_535);
    Arguments.range("localSctpPort", localSctpPort, 0, 65_535);
    checkAddresses(options);
    requireNonNull(listener, "listener");
    if (wire.secure != null && group.shards.size() > 1) {
      // Nothing in a record tells the kernel which socket began the session.
      throw new IllegalStateException("A DTLS endpoint with several loops can only listen");
    }
    Shard shard = group.shardToConnect(route.remote());
    Slots slots = group.slots;
    CompletableFuture<Association> opened = new CompletableFuture<>();
    Runnable start =
        () -> {
          try {
            if (ending || opened.isDone()) {
              throw failure(CloseReason.Kind.LOCAL_ABORT, "the endpoint has closed");
            }
            shard.demultiplexer.links.connect(
                route, sctpPort, localSctpPort, options, listener, opened);
          } catch (SctpException | RuntimeException e) {
            slots.release();
            opened.completeExceptionally(e);
          }
        };
    synchronized (lock) {
      checkOpen();
      if (!slots.tryTake()) {
        String message = "the endpoint is at its limit of " + slots.limit + " associations";
        return CompletableFuture.failedFuture(failure(CloseReason.Kind.LIMIT_EXCEEDED, message));
      }
      shard.loop.execute(start);
    }
    return opened;
  }

  @Override
  public SctpServer listen(
      int sctpPort, SctpOptions options, Supplier<? extends AssociationListener> listeners)
      throws BindException {
    requireNonNull(listeners, "listeners");
    return bind(sctpPort, options, listeners::get);
  }

  @Override
  public BlockingAssociation connectBlocking(
      InetSocketAddress udpAddress, int sctpPort, SctpOptions options) throws IOException {
    return BlockingAdapter.connect(
        options, listener -> connect(udpAddress, sctpPort, options, listener));
  }

  @Override
  public BlockingServer listenBlocking(int sctpPort, SctpOptions options, int backlog)
      throws BindException {
    return Acceptor.listen(options, backlog, admission -> bind(sctpPort, options, admission));
  }

  @Override
  public EndpointStats stats() {
    return group.stats();
  }

  @Override
  public CompletableFuture<Void> shutdown() {
    if (beginEnding()) {
      group.shards.forEach(shard -> shard.loop.execute(shard::shutDown));
    }
    return terminated.copy();
  }

  @Override
  public void close() {
    beginEnding();
    boolean first = closeCalled.compareAndSet(false, true);
    for (Shard shard : group.shards) {
      if (shard.loop.isCurrent()) {
        shard.abort();
      } else if (first) {
        // If the loop has stopped and never runs this, the endpoint has terminated already.
        shard.loop.execute(shard::abort);
      }
    }
    if (EventLoop.current() == null) {
      terminated.join();
    }
  }

  @Override
  public String toString() {
    return "SCTP endpoint on " + localAddress();
  }

  private SctpServer bind(int sctpPort, SctpOptions options, Admission admission)
      throws BindException {
    Arguments.range("sctpPort", sctpPort, 1, 65_535);
    checkAddresses(options);
    synchronized (lock) {
      checkOpen();
      return group.servers.add(sctpPort, options, admission);
    }
  }

  /** Returns whether this was the first call. */
  private boolean beginEnding() {
    boolean first;
    synchronized (lock) {
      first = !ending;
      ending = true;
    }
    group.servers.closeAll();
    return first;
  }

  private static CompletableFuture<Void> whenAll(
      Group group, Function<Shard, CompletableFuture<Void>> stage) {
    return CompletableFuture.allOf(
        group.shards.stream().map(stage).toArray(CompletableFuture<?>[]::new));
  }

  private void checkAddresses(SctpOptions options) {
    requireNonNull(options, "options");
    if (wire.secure != null) {
      Arguments.singleHomed(options, "DTLS");
    }
    Sources.check(options.localAddresses(), localAddress().getAddress());
  }

  private void checkOpen() {
    if (ending) {
      throw new IllegalStateException("The endpoint is closed");
    }
  }

  private static SctpException failure(CloseReason.Kind kind, String message) {
    return new SctpException(new Closure(kind, message, 0));
  }
}
