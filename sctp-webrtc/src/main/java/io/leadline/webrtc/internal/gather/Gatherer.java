package io.leadline.webrtc.internal.gather;

import io.leadline.sctp.internal.datagram.DatagramPort;
import io.leadline.sctp.internal.datagram.Route;
import io.leadline.sctp.internal.util.Log;
import io.leadline.sctp.internal.util.Time;
import io.leadline.webrtc.IceServer;
import io.leadline.webrtc.internal.ice.Candidate;
import io.leadline.webrtc.internal.ice.IcePort;
import java.lang.System.Logger.Level;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * Gathers the reflexive and relayed candidates of one socket (RFC 8445, section 5.1.1), and takes
 * the datagrams that come from its STUN and TURN servers.
 */
public final class Gatherer {
  /** Takes the results of one round of gathering. */
  public interface Listener {
    /** The relay is the base of a relayed candidate, and null for a reflexive one. */
    void onCandidate(Candidate candidate, @Nullable DatagramPort relay);

    void onGathered();
  }

  private static final System.Logger LOG = Log.of(Gatherer.class);

  /** Keeps a NAT's mapping to each server, as section 5.1.1.4 asks. */
  private static final long KEEPALIVE = 15 * Time.SECOND;

  /** A name is waited for as long as a silent server. */
  private static final long LOOKUP_TIMEOUT = 5 * Time.SECOND;

  /** How long a server that has said nothing is waited for, once another has given the same. */
  private static final long GRACE = Time.SECOND;

  /** For a release, its repeat, and a new nonce. */
  private static final long RELEASE_TIMEOUT = Time.SECOND;

  private static final int MAX_PROBLEMS = 8;

  private record Lookup(IceServer server, CompletableFuture<List<InetSocketAddress>> addresses) {}

  final IcePort port;
  final RandomGenerator random;
  final Runnable wake;

  private final List<IceServer> servers;
  private final Function<IceServer, CompletableFuture<List<InetSocketAddress>>> resolver;

  private final List<Lookup> lookups = new ArrayList<>();
  private final List<StunClient> clients = new ArrayList<>();
  private final Set<String> problems = new LinkedHashSet<>();
  private @Nullable Listener listener;
  private long lookupsEndAt;

  // When this round stops waiting for silent servers of each kind.
  private long stunEndsAt;
  private long turnEndsAt;

  private long keepAliveAt = Time.NEVER;
  private long releasedBy = Time.NEVER;
  private boolean connected;

  /** {@code resolver} gives, without blocking, a server's addresses: at most one of each family. */
  public Gatherer(
      IcePort port,
      List<IceServer> servers,
      Function<IceServer, CompletableFuture<List<InetSocketAddress>>> resolver,
      RandomGenerator random,
      Runnable wake) {
    this.port = port;
    this.servers = servers;
    this.resolver = resolver;
    this.random = random;
    this.wake = wake;
  }

  /** Begins a round, in place of any that is under way. */
  @SuppressWarnings("FutureReturnValueIgnored") // The next turn reads the lookup itself.
  public void start(Listener results, long now) {
    listener = results;
    connected = false;
    keepAliveAt = now + KEEPALIVE;
    lookupsEndAt = now + LOOKUP_TIMEOUT;
    stunEndsAt = Time.NEVER;
    turnEndsAt = Time.NEVER;
    lookups.clear();
    servers.forEach(server -> lookups.add(new Lookup(server, resolver.apply(server))));
    lookups.forEach(lookup -> lookup.addresses.whenComplete((found, failure) -> wake.run()));
    lookups.removeIf(lookup -> finish(lookup, now));
  }

  /** The session has a route, so its reflexive candidates need no more keeping. */
  public void onConnected() {
    connected = true;
  }

  /** The latest failures of servers, if any. */
  public @Nullable String problem() {
    return problems.isEmpty() ? null : String.join("; ", problems);
  }

  /** Returns false if the datagram is not a server's, and then leaves it as it was. */
  public boolean receive(ByteBuffer datagram, Route from, long now) {
    for (int i = 0; i < clients.size(); i++) {
      if (clients.get(i).route.sameRemote(from) && clients.get(i).receive(datagram, now)) {
        return true;
      }
    }
    return false;
  }

  public void advance(long now) {
    lookups.removeIf(lookup -> finish(lookup, now));
    clients.forEach(client -> client.advance(now));
    if (now >= keepAliveAt) {
      keepAliveAt = now + KEEPALIVE;
      clients.stream()
          .filter(each -> !connected || !each.relays.isEmpty())
          .forEach(StunClient::keepAlive);
    }
    if (listener != null && now >= roundEndsAt()) {
      Listener done = listener;
      listener = null;
      done.onGathered();
    }
  }

  public long deadline() {
    long earliest = Math.min(keepAliveAt, releasedBy);
    earliest = Math.min(earliest, lookups.isEmpty() ? Time.NEVER : lookupsEndAt);
    for (StunClient client : clients) {
      earliest = Math.min(earliest, client.deadline());
    }
    return Math.min(earliest, listener == null ? Time.NEVER : roundEndsAt());
  }

  /**
   * Gives the allocations back, and returns whether that is over. Until it is, call it in each turn
   * in place of {@link #advance}.
   */
  public boolean close(long now) {
    if (releasedBy == Time.NEVER) {
      releasedBy = now + RELEASE_TIMEOUT;
      listener = null;
      keepAliveAt = Time.NEVER;
      lookups.clear();
      clients.forEach(StunClient::release);
    }
    advance(now);
    return now >= releasedBy || !isReleasing();
  }

  /** When {@link #close} is to be called next. */
  public long closeDeadline() {
    return isReleasing() ? deadline() : 0;
  }

  private boolean isReleasing() {
    return releasedBy != Time.NEVER && clients.stream().anyMatch(StunClient::isRequesting);
  }

  /** An estimate of the memory that its relays take, which errs high. */
  public long heldBytes() {
    long bytes = 0;
    for (StunClient client : clients) {
      for (TurnRelay relay : client.relays) {
        bytes += relay.heldBytes();
      }
    }
    return bytes;
  }

  private long roundEndsAt() {
    long latest = 0;
    for (Lookup lookup : lookups) {
      latest = Math.max(latest, lookup.server.isTurn() ? turnEndsAt : stunEndsAt);
    }
    for (StunClient client : clients) {
      latest =
          Math.max(latest, client.awaitedUntil(client.server.isTurn() ? turnEndsAt : stunEndsAt));
    }
    return latest;
  }

  /** Returns false if the lookup is still awaited. */
  private boolean finish(Lookup lookup, long now) {
    if (!lookup.addresses.isDone() && now < lookupsEndAt) {
      return false;
    } else if (!lookup.addresses.isDone() || lookup.addresses.isCompletedExceptionally()) {
      warn("the name of " + lookup.server + " did not resolve");
    } else if (lookup.addresses.join().isEmpty()) {
      warn("this host has no route to " + lookup.server);
    } else if (listener != null) {
      lookup.addresses.join().forEach(address -> ask(lookup.server, address));
    }
    return true;
  }

  /**
   * A session stays with the address of each family that it has, where its allocation is. A socket
   * can have only one allocation at an address, and a TURN server tells the mapping too.
   */
  private void ask(IceServer server, InetSocketAddress address) {
    Route route = Route.to(address);
    for (StunClient client : clients) {
      if (client.server.equals(server) && client.route.isIpv4() == route.isIpv4()) {
        client.start();
        return;
      } else if (client.server.isTurn() && client.route.sameRemote(route)) {
        return;
      }
    }
    int rank = 2 * servers.indexOf(server) + (route.isIpv4() ? 0 : 1);
    StunClient added =
        server.isTurn()
            ? new TurnClient(this, server, route, rank)
            : new StunClient(this, server, route, rank);
    clients.add(added);
    added.start();
  }

  void onMapped(Route mapped, int rank, long now) {
    if (listener != null) {
      stunEndsAt = Math.min(stunEndsAt, now + GRACE);
      listener.onCandidate(
          Candidate.of(Candidate.Type.SERVER_REFLEXIVE, mapped.remote(), rank), null);
    }
  }

  void onAllocated(List<TurnRelay> relays, int rank, long now) {
    for (int i = 0; i < relays.size() && listener != null; i++) {
      turnEndsAt = Math.min(turnEndsAt, now + GRACE);
      TurnRelay relay = relays.get(i);
      listener.onCandidate(
          Candidate.of(Candidate.Type.RELAY, relay.localAddress(), 2 * rank + i), relay);
    }
  }

  void warn(String problem) {
    LOG.log(problems.contains(problem) ? Level.DEBUG : Level.WARNING, problem);
    note(problem);
  }

  /** For what is usual, such as a server that will not relay to a private address. */
  void note(String problem) {
    problems.remove(problem);
    problems.add(problem);
    if (problems.size() > MAX_PROBLEMS) {
      problems.remove(problems.iterator().next());
    }
  }
}
